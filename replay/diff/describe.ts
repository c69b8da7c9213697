import { counted, formatSeconds, formatTable } from "../../io/format.js";
import { andMore, bullets, indent, sourceLine } from "../../io/layout.js";
import { printable } from "../../io/text.js";
import { figure } from "../simulator/results/format-result.js";
import { describeRuns, type Entry, entriesOf } from "../simulator/what-if/describe.js";
import type { FinishedRun } from "../simulator/what-if/scenario.js";
import type { FirstDifference, SideAtDifference } from "./first-difference.js";
import type { GateResult } from "./gate.js";
import { SIDE_NAMES } from "./lockstep.js";
import type { DiffResult, Leader, Unexercised } from "./result.js";
import { hasRecordedInputs } from "./run-sides.js";
import { shownFields } from "./shown-fields.js";

const SHOWN_FIELDS = 24;
const NO_FIELD = "-";
const SHOWN_NEEDS = 4;
const SHOWN_PLACES_A_NEED = 5;

function sideLines(name: string, { decisions, decisionCount }: SideAtDifference): string[] {
  const lines = decisions.flatMap(({ text, source }, index) => {
    const [own, previous] = [source, decisions[index - 1]?.source ?? []].map((stack) => stack.map(sourceLine));
    return [text, ...indent(own.join() === previous.join() ? ["from the same lines"] : own)];
  });
  const all = decisionCount === 0 ? ["no decision"] : [...lines, ...andMore(decisionCount, decisions.length)];
  return all.map((line, index) => `${index === 0 ? name : " "}  ${line}`);
}

interface StateRow {
  owner: string;
  field: string;
  texts: string[];
}

/** Shared modules declare many fields that go unused, so those that are 0 or false on both sides are left out. */
function usedRows({ a, b }: FirstDifference): StateRow[] {
  return Object.keys({ ...a.state, ...b.state }).flatMap((owner) => {
    const sides = [a, b].map(({ state }) => shownFields(state[owner]));
    return [...new Set(sides.flatMap((fields) => [...fields.keys()]))].flatMap((field) => {
      const values = sides.map((fields) => fields.get(field));
      return values.some((value) => value?.used)
        ? { owner, field, texts: values.map((one) => one?.text ?? NO_FIELD) }
        : [];
    });
  });
}

/** The fields that both sides have and differ in or, where there is none, those that tell their owners apart. */
function stateLines(first: FirstDifference): string[] {
  const used = usedRows(first);
  const differing = used.filter(({ texts }) => texts[0] !== texts[1] && !texts.includes(NO_FIELD));
  const isCommon = ({ field, texts }: StateRow): boolean => {
    const peers = used.filter((other) => other.field === field);
    return peers.length > 1 && peers.every((other) => other.texts.join() === texts.join());
  };
  const chosen = differing.length > 0 ? differing : used.filter((row) => !isCommon(row));
  const rows = chosen.map(({ owner, field, texts }) => [owner, field, ...texts]);
  if (rows.length === 0) return [];
  const shown = rows.slice(0, SHOWN_FIELDS);
  const table = shown.map(([owner, ...rest], index) => [owner === shown[index - 1]?.[0] ? "" : owner, ...rest]);
  const more = andMore(rows.length, shown.length).map((line) => `${line}, in --json`);
  return [
    "",
    formatTable([[differing.length > 0 ? "state that differs" : "state there", "", ...SIDE_NAMES], ...table], 2),
    ...more,
  ];
}

export function differenceLines(first: FirstDifference): string[] {
  const threads = first.threads.map(
    ({ name, tid, coreType, held }) => `${name}[${tid}] ${held ? "on" : "free on"} ${coreType}`,
  );
  const involved = [...threads, ...andMore(first.threadCount, threads.length)].join(", ");
  return [
    `first at ${formatSeconds(first.timeNs)} (epoch ${first.epoch}), after ${counted(first.matchingDecisionsBefore, "matching decision")}`,
    ...indent([
      ...(involved ? [`involving ${involved}`] : []),
      ...sideLines("A", first.a),
      ...sideLines("B", first.b),
      ...stateLines(first),
    ]),
  ];
}

function lockstepCounts({ differing, epochs, decisions }: DiffResult): string {
  const count = `${counted(differing, "difference")} in ${counted(epochs, "epoch")}`;
  return `${count}; A made ${counted(decisions.a, "decision")}, and B ${counted(decisions.b, "decision")}`;
}

/** A verdict's word stands only in the view that gave it, so that "agree" is never printed above a difference. */
function lockstepLine(result: DiffResult): string {
  const { verdict, lockstep } = result;
  const finding = lockstep.reason ?? lockstepCounts(result);
  return printable(verdict === lockstep.verdict ? `${verdict}: ${finding}` : finding);
}

export function lockstepHeading({ input, source }: DiffResult): string {
  return printable(
    hasRecordedInputs(source)
      ? `Lockstep: both sides get the inputs that the ${source} recorded in ${input}`
      : `Lockstep: ${input} holds no policy's inputs, so both sides get those of A's simulated run`,
  );
}

export function lockstepLines(result: DiffResult): string[] {
  const { first, notes } = result;
  return [
    lockstepLine(result),
    ...(first?.view === "lockstep" ? differenceLines(first) : []),
    ...(notes.length > 0 ? ["", ...bullets(notes)] : []),
  ];
}

/** What the what-if found that lockstep did not. */
export function partingLines({ verdict, reason, lockstep, first }: DiffResult): string[] {
  if (first?.view === "what-if")
    return ["differ: left to themselves, the sides make different decisions", ...differenceLines(first)];
  return verdict === lockstep.verdict ? [] : [printable(`${verdict}: ${reason}`)];
}

export const UNEXERCISED_HEADING = "Changed code that never ran";

/** Grouped by the input that would reach it. */
export function unexercisedLines(unexercised: readonly Unexercised[], verbose = false): string[] {
  const groups = new Map<string, Unexercised[]>();
  for (const one of unexercised) groups.set(one.needs, [...(groups.get(one.needs) ?? []), one]);
  let shown = 0;
  const lines = [...groups].slice(0, verbose ? Infinity : SHOWN_NEEDS).flatMap(([needs, all]) => {
    const places = all.slice(0, verbose ? Infinity : SHOWN_PLACES_A_NEED).map((one) => {
      const what = one.whole ? one.function : `part of ${one.function}`;
      return `${one.side.toUpperCase()}  ${one.file}:${one.line}  ${what}`;
    });
    shown += places.length;
    return [...places, `   needs ${needs}`];
  });
  return [...lines, ...andMore(unexercised.length, shown).map((more) => `${more}, under --verbose`)].map(printable);
}

export function whatIfEntries({ whatIf, a, b }: DiffResult): Entry[] {
  const sides = [a, b].flatMap((run, side) =>
    "apps" in run ? { label: `${SIDE_NAMES[side]}: ${run.label}`, shortLabel: SIDE_NAMES[side], run } : [],
  );
  return entriesOf(whatIf?.recorded ?? null, sides);
}

function change(metric: string, from: number, to: number, unit = ""): string {
  if (figure(from) === figure(to)) return `${metric} stays at ${figure(from)}${unit}`;
  return `${metric} ${to > from ? "rises" : "falls"} from ${figure(from)}${unit} to ${figure(to)}${unit}`;
}

/** Of the applications that sleep, the one whose response time changes most. */
function responseChange(a: FinishedRun, b: FinishedRun): string[] {
  const pairs = a.apps.flatMap(({ name, responseNs: from }, index) => {
    const to = b.apps[index].responseNs;
    return from && to ? { name, from: from.p99 / 1e6, to: to.p99 / 1e6 } : [];
  });
  const size = ({ from, to }: { from: number; to: number }): number => Math.abs(Math.log(to / from)) || 0;
  const most = pairs.sort((first, second) => size(second) - size(first)).slice(0, 1);
  return most.map(({ name, from, to }) => printable(`${change(`The p99 response time of ${name}`, from, to, " ms")}.`));
}

function leaderSentences({ leaders, first }: DiffResult): string[] {
  if (!leaders || !first) return [];
  const words = (leader: Leader, figure: string, lead: string): string => {
    if (leader === "tie") return `${figure} is a tie`;
    return leader === "unsettled" ? `the order in ${figure} depends on the window` : `${leader.toUpperCase()} ${lead}`;
  };
  const both = `${words(leaders.unfairness, "unfairness", "is fairer")}, and ${words(leaders.asp, "ASP", "has the higher ASP")}.`;
  return [both[0].toUpperCase() + both.slice(1)];
}

function outcomeLines(result: DiffResult): string[] {
  const { a, b } = result;
  if (a.unfairness === null || b.unfairness === null) return [];
  const energy =
    a.joules === undefined || b.joules === undefined ? [] : [`${change("Modelled energy", a.joules, b.joules, " J")}.`];
  return [
    `From A to B, ${change("unfairness", a.unfairness, b.unfairness)}, and ${change("ASP", a.asp, b.asp)}.`,
    ...leaderSentences(result),
    ...responseChange(a, b),
    ...energy,
  ];
}

export function gateLines({ verdict, findings }: GateResult): string[] {
  return [`Gate: ${verdict}`, ...indent(findings.map(printable))];
}

function decisionsSentence(result: DiffResult): string {
  const { first, reason, differing } = result;
  if (!first) return `${reason ?? lockstepCounts(result)}.`;
  const part = `Decisions part at ${formatSeconds(first.timeNs)}`;
  return first.view === "lockstep"
    ? `${part}, and differ in ${counted(differing, "epoch")}.`
    : `${part} in the what-if, though not on the same inputs.`;
}

export function headline(result: DiffResult): string {
  const { unexercised, absentInputs } = result;
  const untried = unexercised.length > 0 ? [`Changed code never ran in ${counted(unexercised.length, "place")}.`] : [];
  return [decisionsSentence(result), ...(absentInputs.length > 0 ? [] : outcomeLines(result)), ...untried].join(" ");
}

export function describeDiff(result: DiffResult, verbose = false): string {
  const { a, b, whatIf, gate, source, unexercised } = result;
  const lines = [`A  ${a.label}`, `B  ${b.label}`, "", lockstepHeading(result), ...indent(lockstepLines(result))];
  if (whatIf) {
    const demand = source === "workload" ? "the workload" : "the trace's demand";
    const parting = partingLines(result);
    const body = [
      ...parting,
      ...(parting.length > 0 ? [""] : []),
      ...outcomeLines(result),
      "",
      ...describeRuns(whatIfEntries(result), whatIf.assumptions, verbose),
    ];
    lines.push("", `What-if: each side runs ${demand} in the simulator, on ${whatIf.scope}`, ...indent(body));
  }
  if (unexercised.length > 0) lines.push("", UNEXERCISED_HEADING, ...indent(unexercisedLines(unexercised, verbose)));
  if (gate) lines.push("", ...gateLines(gate));
  return lines.join("\n");
}
