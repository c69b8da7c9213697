import { basename } from "node:path";
import type { ReplayObserver } from "../cross-check/cross-check.js";
import { describeReplay } from "../cross-check/describe.js";
import type { ReplayResult } from "../cross-check/result.js";
import { sameDecisions } from "../engine/decisions.js";
import type { Engine } from "../engine/engine.js";
import { describeFault } from "../engine/fault.js";
import type { Batch } from "../trace/batch.js";
import { type Damage, describeDamage } from "../trace/reader.js";
import { FaultKind, type Header, type PolicyRecord, type Snapshot, type ThreadName } from "../trace/records.js";
import type { Basis } from "./report.js";
import { RunLog } from "./run-log.js";
import { assertReportPath, writeReport } from "./write-report.js";

const ORIGINS: Record<Header["source"], [Basis, string]> = {
  kernel: ["measured", "Run times, decisions and digests were recorded by a kernel"],
  simulator: ["simulated", "Run times, decisions and digests come from the simulator, not from a machine"],
  import: ["measured", "The trace holds context switches, recorded with no policy"],
};

/** The threads in a decision that only one of the two sides made. */
function threadsThatDiffer(recorded: readonly number[], replayed: readonly number[]): number[] {
  const keyed = (list: readonly number[]): Map<string, number[]> => {
    const decisions = Array.from({ length: list.length / 3 }, (_, index) => list.slice(3 * index, 3 * index + 3));
    return new Map(decisions.map((decision) => [decision.join(), decision.slice(0, 2)]));
  };
  const sides = [keyed(recorded), keyed(replayed)];
  return sides.flatMap((side, index) => [...side].flatMap(([key, ids]) => (sides[1 - index].has(key) ? [] : ids)));
}

/** Watches a replay, and writes its report to `path`. */
export class ReplayReporter implements ReplayObserver {
  private made: Header = { version: 0, source: "import", description: "" };
  private run = new RunLog("Recorded run", "measured");
  private fields: PolicyRecord["fields"] | undefined;
  private recordedName = "";

  constructor(private readonly path: string) {
    assertReportPath(path);
  }

  header(header: Header): void {
    this.made = header;
    this.run = new RunLog("Recorded run", ORIGINS[header.source][0]);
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
      const side = (fault: FaultKind, decisions: number[]): string =>
        fault === FaultKind.None ? run.describe(decisions) : `fault: ${describeFault(fault)}`;
      return `${this.made.source}: ${side(batch.fault, batch.decisions)}\nreplay: ${side(engine.fault, engine.decisions)}`;
    });
  }

  write(traceName: string, result: ReplayResult): Promise<void> {
    const { source, description } = this.made;
    const [basis, origin] = ORIGINS[source];
    const policies = [...new Set(result.policies.map(({ replayed }) => replayed))].join(", ");
    const text = describeReplay(result);
    const [first, ...rest] = text.split("\n");
    const replayed = `The TypeScript of ${policies} was run on the recorded inputs. What it decided changed none of them.`;
    return writeReport(this.path, {
      title: `Replay of ${basename(traceName)}${policies && ` under ${policies}`}`,
      verdict: result.verdict,
      headline: first.replace(/^(agree|inconclusive): /, "").replace(/^differ /, "first "),
      provenance: [
        { basis, text: `${origin}${description && ` (${description})`}.` },
        ...(policies ? [{ basis: "replayed" as const, text: replayed }] : []),
      ],
      details: rest.length > 0 ? [{ title: "Cross-check", text }] : [],
      runs: [this.run],
    });
  }
}
