import { basename } from "node:path";
import { InputError } from "../../io/input-error.js";
import type { CoverageCounter } from "../cross-check/coverage.js";
import { bothObservers, type CrossCheckOptions, type ReplayObserver } from "../cross-check/cross-check.js";
import { describeReplay } from "../cross-check/describe.js";
import { coverageSummary } from "../cross-check/describe-coverage.js";
import { replayTrace } from "../cross-check/replay.js";
import type { ReplayResult } from "../cross-check/result.js";
import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import { sameDecisions } from "../engine/world/decisions.js";
import { type Trace, withTrace } from "../import/activity/open-trace.js";
import { recordedLog } from "../run-log/collect.js";
import { RunLog } from "../run-log/run-log.js";
import { entriesOf } from "../simulator/what-if/describe.js";
import { prepareTrace } from "../simulator/what-if/from-trace.js";
import { recordedBasis } from "../trace/basis.js";
import type { Batch } from "../trace/batch.js";
import { type Damage, describeDamage } from "../trace/reader.js";
import {
  type Decision,
  FaultKind,
  type Header,
  type PolicyRecord,
  type Snapshot,
  type ThreadName,
  type TraceSource,
} from "../trace/records.js";
import type { Report, ReportCoverage } from "./report.js";
import { reportResults } from "./results.js";
import { assertReportPath, writeReport } from "./write-report.js";

const ORIGINS: Record<TraceSource, string> = {
  kernel: "Run times, decisions and digests were recorded by a kernel",
  simulator: "Run times, decisions and digests come from the simulator, not from a machine",
  user: "Run times, decisions and digests were recorded in user space, by acfs run",
  import: "The trace holds context switches, recorded with no policy",
};

/** The threads in a decision that only one of the two sides made. */
function threadsThatDiffer(recorded: readonly Decision[], replayed: readonly Decision[]): number[] {
  const keyed = (list: readonly Decision[]): Map<string, number[]> =>
    new Map(list.map(({ kind, thread, other, coreType }) => [[kind, thread, other, coreType].join(), [thread, other]]));
  const sides = [keyed(recorded), keyed(replayed)];
  return sides.flatMap((side, index) => [...side].flatMap(([key, ids]) => (sides[1 - index].has(key) ? [] : ids)));
}

class ReplayLog implements ReplayObserver {
  made: Header = { version: 0, source: "import", description: "" };
  run = new RunLog("Recorded run", "measured");
  private fields: PolicyRecord["fields"] | undefined;
  private recordedName = "";

  header(header: Header): void {
    this.made = header;
    this.run = new RunLog("Recorded run", recordedBasis(header));
  }

  names(names: readonly ThreadName[]): void {
    this.run.names(names);
  }

  start(engine: Engine, recorded: PolicyRecord, snapshot: Snapshot): void {
    this.run.machine(recorded.coreTypes);
    [this.fields, this.recordedName] = [recorded.fields, recorded.name];
    this.run.state(`${engine.policy.label}, replayed`, engine, snapshot.timeNs);
    this.snapshot(snapshot);
  }

  snapshot(snapshot: Snapshot): void {
    this.run.holds(snapshot);
    if (this.fields) this.run.snapshot(`${this.recordedName}, recorded snapshots`, this.fields, snapshot);
  }

  skip(batch: Batch): void {
    this.run.batch(batch);
  }

  damage(damage: Damage): void {
    this.run.gap(describeDamage(damage));
  }

  afterStep(batch: Batch, engine: Engine, differs: boolean): void {
    const { run } = this;
    run.batch(batch);
    if (batch.endsEpoch) run.state(`${engine.policy.label}, replayed`, engine, batch.timeNs);
    if (!differs) return;
    run.difference(batch.timeNs, threadsThatDiffer(batch.decisions, engine.decisions).filter(Boolean), () => {
      if (batch.fault === engine.fault && sameDecisions(batch.decisions, engine.decisions)) {
        return "the policy's state differs; its decisions do not";
      }
      const side = (fault: FaultKind, decisions: readonly Decision[]): string =>
        fault === FaultKind.None ? run.describe(decisions) : `fault: ${describeFault(fault)}`;
      return `${this.made.source}: ${side(batch.fault, batch.decisions)}\nreplay: ${side(engine.fault, engine.decisions)}`;
    });
  }
}

/** The recorded run's slowdowns. A trace that cannot give them still has a verdict, so the report says why instead. */
async function recordedFigures(trace: Trace, source: TraceSource): Promise<Pick<Report, "results" | "provenance">> {
  if (source === "import") {
    const { origin, explanation } = (await trace.summary()).coreTypes;
    return {
      provenance: [{ basis: origin === "option" ? "assumed" : "inferred", text: `Core types: ${explanation}.` }],
    };
  }
  try {
    const { recorded, scope, assumptions } = await prepareTrace(trace, {});
    const results = reportResults(entriesOf(recorded, []), source);
    const text = `Slowdowns follow from run times and speedup factors, on ${scope}.`;
    const ofRecording = assumptions.filter(({ basis }) => basis === "inferred" || basis === "assumed");
    return { results, provenance: [{ basis: results[0].basis, text }, ...ofRecording] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { provenance: [{ basis: "inferred", text: `No slowdowns: ${error.message}.` }] };
  }
}

function coverageOf(counter: CoverageCounter, result: ReplayResult): ReportCoverage {
  const coverage = counter.finish();
  return { summary: coverageSummary(coverage, result).join(" "), files: coverage.files, texts: counter.texts() };
}

/** Where state parted, the field that parted tells more than the one that decides. */
function partedField({ firstState }: ReplayResult): string | undefined {
  const state = firstState?.snapshot?.differences[0].state;
  return state && `${state.scope === "coreType" ? "core type" : state.scope}: ${state.field}`;
}

async function reportOf(trace: Trace, result: ReplayResult, log: ReplayLog): Promise<Report> {
  const { source, description, emulated } = log.made;
  const origin = `${ORIGINS[source]}${emulated ? " with emulated core speeds" : ""}`;
  const policies = [...new Set(result.policies.map(({ replayed }) => replayed))].join(", ");
  const text = [describeReplay(result), ...result.warnings.map((warning) => `Warning: ${warning}.`)].join("\n");
  const [first, ...rest] = text.split("\n");
  const releases = [...new Set(result.policies.flatMap(({ release }) => release ?? []))].join(" and ");
  const replayed = `The TypeScript of ${policies}${releases && `, with the sources of release ${releases},`} was run on the recorded inputs. What it decided changed none of them.`;
  const figures = await recordedFigures(trace, source);
  return {
    title: `Replay of ${basename(trace.name)}${policies && ` under ${policies}`}`,
    verdict: result.verdict,
    headline: first.replace(/^(agree|inconclusive): /, "").replace(/^differ /, "first "),
    provenance: [
      { basis: recordedBasis(log.made), text: `${origin}${description && ` (${description})`}.` },
      ...(policies ? [{ basis: "replayed" as const, text: replayed }] : []),
      ...figures.provenance,
    ],
    details:
      rest.length > 0
        ? [{ title: "Cross-check", text, leading: result.verdict !== "agree" || result.warnings.length > 0 }]
        : [],
    stateField: partedField(result),
    results: figures.results,
    runs: [source === "import" ? await recordedLog(trace, {}) : log.run],
  };
}

/** Replays a file, or standard input for `-`, and writes the report of that to `reportPath`. `counter` is among the observers. */
export function replayWithReport(
  path: string,
  reportPath: string,
  options: CrossCheckOptions,
  counter?: CoverageCounter,
): Promise<ReplayResult> {
  assertReportPath(reportPath);
  return withTrace(path, {}, async (trace) => {
    const log = new ReplayLog();
    const result = await replayTrace(await trace.bytes(), {
      ...options,
      observer: bothObservers(options.observer, log),
    });
    const coverage = counter && coverageOf(counter, result);
    await writeReport(reportPath, { ...(await reportOf(trace, result, log)), coverage });
    return result;
  });
}
