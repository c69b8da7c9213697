import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { coreTypeName } from "../../io/format.js";
import { packagePath } from "../../io/locations.js";
import type { RunLog } from "../run-log/run-log.js";
import { BASES } from "../trace/basis.js";
import { formatCpuList } from "../trace/cpu-list.js";
import { basisWord } from "./basis-word.js";
import { coverageView } from "./coverage-view.js";
import { type Part, packWithin } from "./fit.js";
import type { PageData, RunData } from "./page-data.js";
import type { Report } from "./report.js";
import { resultsPart } from "./results-part.js";
import { resultsView } from "./results-view.js";
import { freePart, marksPart, type NotedPart, statePart, timelinePart } from "./run-parts.js";
import { diffSources } from "./source-diff.js";

const MAX_REPORT_BYTES = 5_000_000;
/** For the notes and the labels around the packed parts, which are written after these are fitted. */
const RESERVED_BYTES = 50_000;
const RESERVED_BYTES_A_RUN = 5000;
const MAX_SENTENCE_LENGTH = 2000;
const MAX_DETAIL_LENGTH = 20_000;

const VERDICTS = {
  agree: { word: "Agree", icon: "✓" },
  differ: { word: "Differ", icon: "≠" },
  inconclusive: { word: "Inconclusive", icon: "?" },
};

interface RunParts {
  timelineParts: NotedPart<unknown>[];
  stateParts: NotedPart<unknown>[];
  data(packed: (part: Part<unknown>) => string): RunData;
}

function shipped(path: string): string {
  return readFileSync(packagePath(path), "utf8");
}

function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}… (cut short)` : text;
}

function coreTypeLabels({ timeline: { coreTypeCount }, cpus }: RunLog): string[] {
  return Array.from({ length: coreTypeCount }, (_, rank) => {
    const name = coreTypeCount === 1 ? "any core" : coreTypeName(rank, coreTypeCount);
    return cpus[rank]?.length ? `${name} (CPU ${clipped(formatCpuList([...cpus[rank]]), 40)})` : name;
  });
}

function runParts(run: RunLog, report: Report): RunParts {
  const timeline = timelinePart(run);
  const free = freePart(run);
  const decisions = marksPart(run.decisions, "Decisions");
  const differences = marksPart(run.differences, "Differences");
  const gaps = marksPart(run.gaps, "Gaps");
  const states = [...run.states.values()].map((log) => statePart(run, log));
  return {
    timelineParts: [timeline, free, decisions, differences, gaps],
    stateParts: states,
    data: (packed) => ({
      label: run.label,
      basis: basisWord(run.basis, report),
      coreTypes: coreTypeLabels(run),
      timeline: packed(timeline),
      free: packed(free),
      decisions: packed(decisions),
      differences: packed(differences),
      gaps: packed(gaps),
      states: states.map(packed),
    }),
  };
}

/** Says each note once, naming the runs that it concerns unless those are all. */
function gatherNotes(runs: readonly RunLog[], partsOfRuns: NotedPart<unknown>[][]): string[] {
  const labels = new Map<string, Set<string>>();
  for (const [index, parts] of partsOfRuns.entries()) {
    for (const note of parts.flatMap((part) => part.notes())) {
      labels.set(note, (labels.get(note) ?? new Set()).add(runs[index].label));
    }
  }
  return [...labels].map(([note, names]) => (names.size === runs.length ? note : `${[...names].join(", ")}: ${note}`));
}

/** From the firmest ground to the least firm. */
function byBasis(provenance: Report["provenance"], report: Report): object[] {
  return BASES.flatMap((basis) => {
    const texts = provenance
      .filter((entry) => entry.basis === basis)
      .map(({ text }) => clipped(text, MAX_SENTENCE_LENGTH));
    return texts.length > 0 ? { basis: basisWord(basis, report), texts: [...new Set(texts)] } : [];
  });
}

/** All of the page that does not depend on how far its data is thinned. */
function fixedView(report: Report): object {
  const details = (report.details ?? []).map((detail) => ({
    ...detail,
    text: clipped(detail.text, MAX_DETAIL_LENGTH),
  }));
  const script = shipped("dist/report-page.js");
  return {
    title: clipped(report.title, MAX_SENTENCE_LENGTH),
    headline: clipped(report.headline, MAX_SENTENCE_LENGTH),
    verdict: report.verdict && { name: report.verdict, ...VERDICTS[report.verdict] },
    provenance: byBasis(
      report.provenance.filter(({ minor }) => !minor),
      report,
    ),
    minorProvenance: byBasis(
      report.provenance.filter(({ minor }) => minor),
      report,
    ),
    leadingDetails: details.filter(({ leading }) => leading),
    details: details.filter(({ leading }) => !leading),
    results: resultsView(report),
    coverage: report.coverage && coverageView(report.coverage),
    optimalUnfairness: report.optimalUnfairness?.toFixed(3),
    hasTimeline: report.runs.some(({ timeline }) => timeline.threads.size > 0),
    hasFree: report.runs.some(({ free }) => free.threads.size > 0),
    sides: report.sides && {
      a: report.sides.a.label,
      b: report.sides.b.label,
      ...diffSources(report.sides.a, report.sides.b),
    },
    version: JSON.parse(shipped("package.json")).version,
    style: shipped("templates/report/report.css"),
    notices: shipped("dist/report-notices.txt"),
    script,
    scriptHash: createHash("sha256").update(script).digest("base64"),
  };
}

/** The page, within `maxBytes`. The report's runs are thinned in place to fit. */
export async function renderReport(report: Report, maxBytes = MAX_REPORT_BYTES): Promise<string> {
  const template = Handlebars.compile(shipped("templates/report/report.html.hbs"));
  const view = fixedView(report);
  const results = resultsPart(report);
  const runs = report.runs.map((run) => runParts(run, report));
  const reservedBytes = Buffer.byteLength(template(view)) + RESERVED_BYTES + RESERVED_BYTES_A_RUN * runs.length;
  const parts = [results, ...runs.flatMap(({ timelineParts, stateParts }) => [...timelineParts, ...stateParts])];
  const texts = await packWithin(parts, Math.max(0, maxBytes - reservedBytes));
  const packed = (part: Part<unknown>): string => texts.get(part) ?? "";
  const data: PageData = {
    results: packed(results),
    runs: runs.map((run) => run.data(packed)),
    stateField: report.stateField,
  };
  const notesOf = (kind: "timelineParts" | "stateParts"): string[] =>
    gatherNotes(
      report.runs,
      runs.map((run) => run[kind]),
    );
  return template({
    ...view,
    resultNotes: results.notes(),
    timelineNotes: notesOf("timelineParts"),
    stateNotes: notesOf("stateParts"),
    // With no "<" left, nothing in it can end its script element.
    data: JSON.stringify(data).replaceAll("<", "\\u003c"),
  });
}
