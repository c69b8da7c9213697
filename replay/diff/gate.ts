/** Judges a change by its outcome in the what-if, in place of its decisions. */
import { parseTimeNs } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { worstSlowed } from "../search/against-linux.js";
import { figure } from "../simulator/results/format-result.js";
import type { FinishedRun } from "../simulator/what-if/scenario.js";
import type { Unexercised } from "./result.js";
import type { DiffRuns } from "./run-sides.js";
import type { ChangeWatch } from "./unexercised.js";

/** An amount of the metric, or with `percent` a share of side A's figure. */
export interface Allowance {
  amount: number;
  percent?: boolean;
}

export interface GateLimits {
  maxUnfairnessIncrease?: Allowance;
  /** Of the highest weight × slowdown. */
  maxSlowdownIncrease?: Allowance;
  maxAspDrop?: Allowance;
  /** Of each sleeping application's 99th percentile. An amount is in milliseconds. */
  maxResponseIncrease?: Allowance;
  /** An amount is in joules. */
  maxEnergyIncrease?: Allowance;
  /** An amount is in joule-seconds. */
  maxEnergyDelayIncrease?: Allowance;
  /** Lets a gate pass although a changed function never ran. */
  allowUnexercised?: boolean;
}

export type Limit = Exclude<keyof GateLimits, "allowUnexercised">;

export interface GateResult {
  verdict: "pass" | "fail" | "inconclusive";
  /** A sentence for each limit, or for why none could be applied. */
  findings: string[];
}

/** Far below what any decision changes, and above the rounding of a sum. */
const ROUNDING = 1e-9;
const NAMED_FUNCTIONS = 4;

/** Reads "0.05" or "5%". */
export function parseAllowance(text: string): Allowance | undefined {
  const parts = /^(\d{1,20}(?:\.\d*)?|\.\d+)\s*(%?)$/.exec(text.trim());
  return parts ? { amount: Number(parts[1]), percent: parts[2] === "%" } : undefined;
}

/** Reads "2ms" or "5%". A bare number other than 0 is refused, since it could be seconds or milliseconds. */
export function parseTimeAllowance(text: string): Allowance | undefined {
  const plain = parseAllowance(text);
  if (plain) return plain.percent || plain.amount === 0 ? plain : undefined;
  const timeNs = parseTimeNs(text);
  return timeNs === undefined ? undefined : { amount: timeNs / 1e6 };
}

/** Limits as the options spell them, such as "20%", "2ms" or 0.05. */
export type TypedLimits = { [Name in Limit]?: string | number } & Pick<GateLimits, "allowUnexercised">;

export function parseLimits(typed: TypedLimits): GateLimits {
  const limits: GateLimits = { allowUnexercised: typed.allowUnexercised };
  for (const { limit } of MEASURES) {
    if (typed[limit] === undefined) continue;
    const isTime = limit === "maxResponseIncrease";
    limits[limit] = (isTime ? parseTimeAllowance : parseAllowance)(String(typed[limit]));
    if (!limits[limit])
      throw new InputError(
        `${limit}: write an amount such as ${isTime ? "2ms" : "0.05"}, or a share of A's such as 5%`,
      );
  }
  return limits;
}

/** One figure of both sides. */
interface Reading {
  name: string;
  a: number;
  b: number;
  /** What a change is a share of, where A's figure will not do. */
  scale?: number;
}

interface Measure {
  limit: Limit;
  unit: string;
  lowerIsWorse?: boolean;
  read(a: FinishedRun, b: FinishedRun): Reading[];
  /** Why there may be nothing to read. */
  lack?: string;
}

function ofRun(name: string, key: "unfairness" | "joules" | "energyDelay"): Measure["read"] {
  return ({ [key]: a }, { [key]: b }) => (a === undefined || b === undefined ? [] : [{ name, a, b }]);
}

function worstSlowdowns(a: FinishedRun, b: FinishedRun): Reading[] {
  return [{ name: "The worst weight × slowdown", a: worstSlowed(a).slowdown, b: worstSlowed(b).slowdown }];
}

/** ASP is a sum of speeds less one each, and can be near 0. */
function speedups(a: FinishedRun, b: FinishedRun): Reading[] {
  return [{ name: "ASP", a: a.asp, b: b.asp, scale: Math.max(Math.abs(a.asp), a.asp + a.apps.length) }];
}

function responses(a: FinishedRun, b: FinishedRun): Reading[] {
  return a.apps.flatMap(({ name, responseNs }, index) => {
    if (!responseNs) return [];
    // An application that no longer finishes any burst has got worse without bound.
    const afterNs = b.apps[index].responseNs?.p99 ?? Infinity;
    return { name: `The p99 response time of ${name}`, a: responseNs.p99 / 1e6, b: afterNs / 1e6 };
  });
}

const NO_POWER = "there is no energy to compare, since the platform gives no busy and idle watts";
const MEASURES: Measure[] = [
  { limit: "maxUnfairnessIncrease", unit: "", read: ofRun("Unfairness", "unfairness") },
  { limit: "maxSlowdownIncrease", unit: "", read: worstSlowdowns },
  { limit: "maxAspDrop", unit: "", lowerIsWorse: true, read: speedups },
  {
    limit: "maxResponseIncrease",
    unit: " ms",
    read: responses,
    lack: "there is no response time to compare, since no application that counts sleeps",
  },
  { limit: "maxEnergyIncrease", unit: " J", read: ofRun("Modelled energy", "joules"), lack: NO_POWER },
  {
    limit: "maxEnergyDelayIncrease",
    unit: " J s",
    read: ofRun("The modelled energy-delay product", "energyDelay"),
    lack: NO_POWER,
  },
];

export function givenLimits(limits: GateLimits): Limit[] {
  return MEASURES.map(({ limit }) => limit).filter((limit) => limits[limit] !== undefined);
}

export function isGated(limits: GateLimits): boolean {
  return givenLimits(limits).length > 0;
}

/** Why a limit may have no figure to apply to. */
export function lackOf(limit: Limit): string | undefined {
  return MEASURES.find((measure) => measure.limit === limit)?.lack;
}

/** The options that set these limits. */
export function limitWords(limits: GateLimits): string[] {
  return givenLimits(limits).flatMap((limit) => {
    const { amount, percent } = limits[limit] as Allowance;
    const unit = percent ? "%" : limit === "maxResponseIncrease" ? "ms" : "";
    const digits = amount.toFixed(12).replace(/\.?0+$/, "");
    return [`--${limit.replace(/[A-Z]/g, "-$&").toLowerCase()}`, `${digits}${unit}`];
  });
}

/** Both amounts are shares of A's figure, so that those of different workloads can be ranked. */
export interface Judgement {
  limit: Limit;
  loss: number;
  /** How far past the limit it is; not above 0 for a pass. */
  excess: number;
  /** Such as "Unfairness goes from 1.000 to 1.200". */
  change: string;
  finding: string;
}

function judge(reading: Reading, { limit: key, unit, lowerIsWorse }: Measure, limit: Allowance): Judgement {
  const { name, a, b } = reading;
  const scale = reading.scale || Math.abs(a) || 1;
  const loss = lowerIsWorse ? a - b : b - a;
  const allowed = limit.percent ? (Math.abs(a) * limit.amount) / 100 : limit.amount;
  const excess = loss - allowed - ROUNDING;
  const typed = limit.percent ? `${limit.amount}% (${figure(allowed)}${unit})` : `${limit.amount}${unit}`;
  const size = loss < 1000 ? loss.toPrecision(3) : loss.toFixed(0);
  const verdict =
    loss <= 0 ? "no worse" : `worse by ${size}${unit}, ${excess > 0 ? "over" : "within"} the ${typed} allowed`;
  const change = `${name} goes from ${figure(a)}${unit} to ${figure(b)}${unit}`;
  return { limit: key, loss: loss / scale, excess: excess / scale, change, finding: `${change}: ${verdict}.` };
}

/** One judgement for each limit that has a figure to apply to. */
export function judgeRuns(limits: GateLimits, a: FinishedRun, b: FinishedRun): Judgement[] {
  return MEASURES.flatMap((measure) => {
    const limit = limits[measure.limit];
    const all = limit ? measure.read(a, b).map((reading) => judge(reading, measure, limit)) : [];
    // Of several applications, the one that comes off worst speaks for all.
    return all.sort((first, second) => second.excess - first.excess).slice(0, 1);
  });
}

function doubtOf({ runs, lockstep, prepared }: DiffRuns): string | null {
  if (runs.some((run) => run.unfairness !== null && run.cutShort)) return "a run was stopped at the time limit";
  return lockstep.damage ?? (prepared?.incomplete ? "events are missing from the trace" : null);
}

function describeNeverRan(unexercised: readonly Unexercised[], where: string): string | null {
  const names = [...new Set(unexercised.filter(({ whole }) => whole).map((one) => one.function))];
  if (names.length === 0) return null;
  const more = names.length > NAMED_FUNCTIONS ? ` and ${names.length - NAMED_FUNCTIONS} more` : "";
  return `the changed ${names.length === 1 ? "function" : "functions"} ${names.slice(0, NAMED_FUNCTIONS).join(", ")}${more} never ran${where}`;
}

/** A gate whose figures are all within their limits passes, unless there is a doubt or a changed function never ran. */
export function passUnlessInDoubt(
  { allowUnexercised }: GateLimits,
  findings: readonly string[],
  doubts: readonly (string | null | undefined)[],
  unexercised: readonly Unexercised[],
  where = "",
): GateResult {
  const neverRan = describeNeverRan(unexercised, where);
  const buts = [...new Set(doubts)].flatMap((doubt) => (doubt ? `But ${doubt}.` : []));
  const permits = neverRan && allowUnexercised ? [`As --allow-unexercised permits, ${neverRan}.`] : [];
  if (neverRan && !allowUnexercised)
    buts.push(`But ${neverRan}.`, "Use an input that reaches that code, or give --allow-unexercised.");
  return { verdict: buts.length > 0 ? "inconclusive" : "pass", findings: [...findings, ...permits, ...buts] };
}

/**
 * A fault of side B in either view fails. Figures that rest on part of a trace, a run or the changed code can fail, but
 * never pass. Those that rest on an absent input can do neither.
 */
export function applyGate(
  limits: GateLimits,
  diffRuns: DiffRuns,
  absentInput: string | null,
  changes: ChangeWatch,
): GateResult {
  if (absentInput) return { verdict: "inconclusive", findings: [`${absentInput}.`] };
  const [a, b] = diffRuns.runs;
  const fault = b?.fault ?? diffRuns.lockstep.faults.b;
  if (fault) return { verdict: "fail", findings: [`B faults: ${fault}.`] };
  if (!a || a.unfairness === null || b.unfairness === null) {
    const why = a ? "A faults" : "no thread ran";
    return { verdict: "inconclusive", findings: [`There are no figures to compare: ${why}.`] };
  }
  const judged = judgeRuns(limits, a, b);
  const findings = judged.map(({ finding }) => finding);
  if (judged.some(({ excess }) => excess > 0)) return { verdict: "fail", findings };
  const lacks = givenLimits(limits).filter((limit) => !judged.some((one) => one.limit === limit));
  // Where lockstep shows a difference, the code behind it has to run in the what-if too, or the figures leave it out.
  const { first } = diffRuns.lockstep;
  const unexercised = changes.unexercised(first ? "what-if" : "both");
  const doubts = [doubtOf(diffRuns), ...lacks.map(lackOf)];
  return passUnlessInDoubt(limits, findings, doubts, unexercised, first ? " in the what-if" : "");
}
