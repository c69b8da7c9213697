/** Judges a change by its outcome in the what-if, in place of its decisions. */
import { parseTimeNs } from "../../io/format.js";
import { figure } from "../simulator/results/format-result.js";
import type { FinishedRun } from "../simulator/what-if/scenario.js";
import type { DiffRuns } from "./run-sides.js";
import type { ChangeWatch } from "./unexercised.js";

/** An amount of the metric, or with `percent` a share of side A's figure. */
export interface Allowance {
  amount: number;
  percent?: boolean;
}

export interface GateLimits {
  maxUnfairnessIncrease?: Allowance;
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

/** One figure of both sides. */
interface Reading {
  name: string;
  a: number;
  b: number;
}

interface Measure {
  limit: Exclude<keyof GateLimits, "allowUnexercised">;
  unit: string;
  lowerIsWorse?: boolean;
  read(a: FinishedRun, b: FinishedRun): Reading[];
  /** Why there may be nothing to read. */
  lack?: string;
}

function ofRun(name: string, key: "unfairness" | "asp" | "joules" | "energyDelay"): Measure["read"] {
  return ({ [key]: a }, { [key]: b }) => (a === undefined || b === undefined ? [] : [{ name, a, b }]);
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
  { limit: "maxAspDrop", unit: "", lowerIsWorse: true, read: ofRun("ASP", "asp") },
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

export function isGated(limits: GateLimits): boolean {
  return MEASURES.some(({ limit }) => limits[limit] !== undefined);
}

interface Judgement {
  /** How far past the limit it is; not above 0 for a pass. */
  excess: number;
  finding: string;
}

function judge({ name, a, b }: Reading, { unit, lowerIsWorse }: Measure, limit: Allowance): Judgement {
  const loss = lowerIsWorse ? a - b : b - a;
  const allowed = limit.percent ? (Math.abs(a) * limit.amount) / 100 : limit.amount;
  const excess = loss - allowed - ROUNDING;
  const typed = limit.percent ? `${limit.amount}% (${figure(allowed)}${unit})` : `${limit.amount}${unit}`;
  const size = loss < 1000 ? loss.toPrecision(3) : loss.toFixed(0);
  const change =
    loss <= 0 ? "no worse" : `worse by ${size}${unit}, ${excess > 0 ? "over" : "within"} the ${typed} allowed`;
  return { excess, finding: `${name} goes from ${figure(a)}${unit} to ${figure(b)}${unit}: ${change}.` };
}

function doubtOf({ runs, lockstep, prepared }: DiffRuns): string | null {
  if (runs.some((run) => run.unfairness !== null && run.cutShort)) return "a run was stopped at the time limit";
  return lockstep.damage ?? (prepared?.incomplete ? "events are missing from the trace" : null);
}

/** Where lockstep shows a difference, the code behind it has to run in the what-if too, or the figures leave it out. */
function describeNeverRan(changes: ChangeWatch, { lockstep }: DiffRuns): string | null {
  const unexercised = changes.unexercised(lockstep.first ? "what-if" : "both");
  const names = [...new Set(unexercised.filter(({ whole }) => whole).map((one) => one.function))];
  if (names.length === 0) return null;
  const more = names.length > NAMED_FUNCTIONS ? ` and ${names.length - NAMED_FUNCTIONS} more` : "";
  return `the changed ${names.length === 1 ? "function" : "functions"} ${names.slice(0, NAMED_FUNCTIONS).join(", ")}${more} never ran${lockstep.first ? " in the what-if" : ""}`;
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
  const doubts = new Set([doubtOf(diffRuns)]);
  const judged = MEASURES.flatMap((measure) => {
    const limit = limits[measure.limit];
    if (!limit) return [];
    const all = measure.read(a, b).map((reading) => judge(reading, measure, limit));
    if (all.length === 0) doubts.add(measure.lack ?? null);
    // Of several applications, the one that comes off worst speaks for all.
    return all.sort((first, second) => second.excess - first.excess).slice(0, 1);
  });
  const findings = judged.map(({ finding }) => finding);
  if (judged.some(({ excess }) => excess > 0)) return { verdict: "fail", findings };
  const neverRan = describeNeverRan(changes, diffRuns);
  if (neverRan && limits.allowUnexercised) findings.push(`As --allow-unexercised permits, ${neverRan}.`);
  else if (neverRan) doubts.add(neverRan);
  const buts = [...doubts].flatMap((doubt) => (doubt ? `But ${doubt}.` : []));
  if (neverRan && !limits.allowUnexercised)
    buts.push("Use an input that reaches that code, or give --allow-unexercised.");
  return { verdict: buts.length > 0 ? "inconclusive" : "pass", findings: [...findings, ...buts] };
}
