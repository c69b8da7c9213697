import { counted } from "../../io/format.js";
import { indent, sourceLine } from "../../io/layout.js";
import { printable } from "../../io/text.js";
import { HARM_LIMIT, RESTLESS_MOVES } from "./against-linux.js";
import { PROPERTIES, type Property } from "./properties.js";
import type { Finding, StressResult } from "./stress.js";

export const INTERRUPTED = "The search was interrupted, so findings may be missing or not fully shrunk.";

function share(part: number): string {
  return `${(100 * part).toFixed(1)}%`;
}

/** Such as "1,000 drawn workloads (seed 1), simulated blind". */
export function describeSearch({ runs, seed, blind }: Pick<StressResult, "runs" | "seed" | "blind">): string {
  const workloads = seed === null ? counted(runs, "workload") : `${counted(runs, "drawn workload")} (seed ${seed})`;
  return `${workloads}, simulated${blind ? " blind" : ""}`;
}

export function findingLines({ summary, source, command }: Omit<Finding, "kind">): string[] {
  return [printable(summary), ...indent([...source.map(sourceLine), `$ ${printable(command)}`])];
}

export function propertiesSentence({ broken }: StressResult): string {
  const names = Object.keys(broken) as Property[];
  const failed = names.filter((name) => broken[name]);
  if (failed.length > 0)
    return `${counted(failed.length, "property is", "properties are")} broken: ${failed.join(", ")}.`;
  return names.length > 0 ? `No property is broken (${names.join(", ")}).` : "No property was checked.";
}

export function scoreSentences(result: StressResult): string[] {
  const { compared, harmed, harmedShare, worstHarm, gain, restless, restlessShare } = result;
  if (gain === null || worstHarm === null) return [];
  const harm = harmed > 0 ? `${harmed} of ${compared} (${share(harmedShare)})` : `none of ${compared}`;
  return [
    `The worst weight × slowdown is typically ${gain.toFixed(3)} times Linux's.`,
    `It is over ${HARM_LIMIT} times Linux's, which is harm, on ${harm}, and at worst ${worstHarm.toFixed(2)} times.`,
    `There are over ${RESTLESS_MOVES} moves a thread a second on ${restless} (${share(restlessShare)}).`,
  ];
}

export function describeStress(result: StressResult): string {
  const { policy, findings, broken, interrupted } = result;
  const lines = [`${policy} on ${describeSearch(result)}`, ...(interrupted ? [INTERRUPTED] : [])];
  const linesOf = (wanted: Finding["kind"]): string[] =>
    findings.filter(({ kind }) => kind === wanted).flatMap(findingLines);
  for (const [name, count] of Object.entries(broken) as [Property, number][]) {
    if (count === 0) continue;
    lines.push("", `${name}: broken on ${counted(count, "workload")} (${PROPERTIES[name]})`, ...indent(linesOf(name)));
  }
  const [score, harms] = [scoreSentences(result), linesOf("harm")];
  if (score.length > 0) lines.push("", "Against Linux", ...indent(score));
  if (harms.length > 0) lines.push("", "Harm, worst first", ...indent(harms));
  return [...lines, "", propertiesSentence(result)].join("\n");
}
