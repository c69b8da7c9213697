import { counted, formatSeconds, formatTable } from "../../io/format.js";
import { andMore, indent, sourceLine } from "../../io/layout.js";
import { printable } from "../../io/text.js";
import { type ShownField, shownFields } from "../diff/shown-fields.js";
import { explainRules } from "../engine/free-rules.js";
import type { Explanation } from "./explain.js";
import type { ExplainedLine, Test } from "./probe.js";

const LINE_WIDTH = 116;

function testLines({ path, line, condition, values, outcome, telling }: Test): string[] {
  return telling
    ? [`${path}:${line}  ${condition}`, `    ${values} is ${outcome}`]
    : [`${path}:${line}  ${condition} is ${outcome}`];
}

function stepLines(step: ExplainedLine): string[] {
  return [...step.tests.flatMap(testLines), sourceLine(step)];
}

function actionLines({ fault, decisions, decisionCount, heldBackBy }: Explanation): string[] {
  if (fault) return [fault.text, ...indent(fault.source.map(sourceLine))];
  if (decisionCount === 0) {
    if (heldBackBy.length === 0) return ["no decision"];
    const weightiestFirst = heldBackBy.toSorted((a, b) => Number(b.telling) - Number(a.telling));
    return ["no decision; these tests stood in the way", ...indent(weightiestFirst.flatMap(testLines))];
  }
  return [
    ...decisions.flatMap(({ text, path }) => [`${text}, because`, ...indent(path.flatMap(stepLines))]),
    ...andMore(decisionCount, decisions.length),
  ];
}

function fieldLines(owner: string, fields: readonly (readonly [string, ShownField])[]): string[] {
  const lines = [`${owner}:`];
  for (const [index, [field, { text }]] of fields.entries()) {
    const entry = ` ${field} ${text}${index < fields.length - 1 ? "," : ""}`;
    if (lines[lines.length - 1].length + entry.length > LINE_WIDTH) lines.push("   ");
    lines[lines.length - 1] += entry;
  }
  return fields.length > 0 ? lines : [];
}

/** Shared modules declare many fields. Those that are 0 or false are left out, and those that all threads share fold. */
function stateLines({ threads, threadCount, shared }: Explanation): string[] {
  const states = threads.map(({ state }) => shownFields(state));
  const used = [...(states[0] ?? [])].filter(([field]) => states.some((state) => state.get(field)?.used));
  const common = used.filter(([field, { text }]) => states.every((state) => state.get(field)?.text === text));
  const fields = used.filter((one) => !common.includes(one)).map(([field]) => field);
  const rows = threads.map(({ label, coreType, runnable, held, freeBecause }, index) => [
    label,
    [coreType, ...(held ? [] : [freeBecause ? `free (${freeBecause})` : "free"]), ...(runnable ? [] : ["asleep"])].join(
      ", ",
    ),
    ...fields.map((field) => states[index].get(field)?.text ?? ""),
  ]);
  const table = rows.length > 0 ? formatTable([["thread", "on", ...fields], ...rows], 2) : "there is no thread";
  return [
    ...table.split("\n"),
    ...explainRules(threads.map(({ freeBecause }) => freeBecause)),
    ...fieldLines(threads.length === 1 ? threads[0].label : "each of these", common),
    ...andMore(threadCount, threads.length).map((line) => `${line}; --thread shows any of them`),
    ...Object.entries(shared).flatMap(([owner, state]) =>
      fieldLines(
        owner,
        [...shownFields(state)].filter(([, value]) => value.used),
      ),
    ),
  ];
}

export function describeExplanation(explanation: Explanation): string {
  const { policy, timeNs, covered, parameters, inputs, inputCount, recorded } = explanation;
  const when = (decisionNs: number | null): string => (decisionNs === null ? "none" : formatSeconds(decisionNs));
  const settings = parameters.map(({ name, value }) => `${name}=${value}`).join(", ");
  const lines = [
    ...(covered ? [] : ["The trace has no epoch at that time. This is the next one."]),
    `${policy} in the epoch that ends at ${formatSeconds(timeNs)}${settings && ` (${settings})`}`,
    ...indent(actionLines(explanation)),
    ...(recorded ? [`  The trace has instead: ${recorded.join("; ") || "no decision"}`] : []),
    `  Previous decision: ${when(explanation.previousDecisionNs)}. Next: ${when(explanation.nextDecisionNs)}.`,
    ...(inputCount > 0 ? ["", `${counted(inputCount, "input")} besides run time and counters`] : []),
    ...indent([...inputs, ...andMore(inputCount, inputs.length)]),
    "",
    "State after that epoch, but for fields that are 0 or false",
    ...indent(stateLines(explanation)),
  ];
  return lines.map(printable).join("\n");
}
