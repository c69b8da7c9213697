import { counted } from "../../../io/format.js";
import { indent } from "../../../io/layout.js";
import { printable } from "../../../io/text.js";
import { describeSearch, findingLines, INTERRUPTED } from "../../search/describe.js";
import { differenceLines, gateLines, UNEXERCISED_HEADING, unexercisedLines } from "../describe.js";
import type { DiffFinding, SearchDiffResult } from "./search-diff.js";

export const FINDING_HEADINGS = {
  smallest: "The smallest workload that parts them",
  worst: "The workload on which B loses most",
};

export function searchSentences({ reason, runs, parted, worst, interrupted }: SearchDiffResult): string[] {
  const decide = parted > 0 ? `they decide differently on ${parted} of` : "they decide alike on all";
  const noLoss = "B has no loss that is more than a tie and survives small changes to the workload.";
  return [
    `${reason ?? `${decide} ${counted(runs, "workload")}`}.`,
    ...(parted > 0 && worst === null ? [noLoss] : []),
    ...(interrupted ? [INTERRUPTED] : []),
  ].map(printable);
}

export function diffFindingLines({ first }: SearchDiffResult, finding: DiffFinding): string[] {
  const [summary, ...command] = findingLines({ ...finding, source: [] });
  return [...(finding.kind === "smallest" && first ? differenceLines(first) : [summary]), ...command];
}

export function describeSearchDiff(result: SearchDiffResult, verbose = false): string {
  const { a, b, verdict, findings, unexercised, gate } = result;
  const [finding, ...more] = searchSentences(result);
  const lines = [`A  ${a.label}`, `B  ${b.label}`, "", `Search: each side runs ${describeSearch(result)}`];
  lines.push(...indent([`${verdict}: ${finding}`, ...more]));
  for (const one of findings) lines.push("", FINDING_HEADINGS[one.kind], ...indent(diffFindingLines(result, one)));
  if (unexercised.length > 0) lines.push("", UNEXERCISED_HEADING, ...indent(unexercisedLines(unexercised, verbose)));
  if (gate) lines.push("", ...gateLines(gate));
  return lines.join("\n");
}
