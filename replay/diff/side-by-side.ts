/**
 * Lockstep on two cores. Neither side's decisions reach the other, so each can read a long trace by itself and note a
 * hash of each epoch's moves. Only the first difference needs both in one place.
 */
import type { ByteSource } from "../../io/byte-source.js";
import { speculate, threadsFor } from "../../io/worker.js";
import type { Engine } from "../engine/engine.js";
import { netMoves } from "../engine/world/decisions.js";
import type { Trace } from "../import/activity/open-trace.js";
import type { RunLog } from "../run-log/run-log.js";
import type { Contender } from "../simulator/what-if/contenders.js";
import type { Window } from "../simulator/what-if/policy-facts.js";
import type { Batch } from "../trace/batch.js";
import { readAmptrace } from "../trace/reader.js";
import { hashMoves } from "./hash-moves.js";
import { Lockstep } from "./lockstep.js";

export interface SideJob {
  path: string;
  sides: readonly Contender[];
  window: Partial<Window>;
}

export interface SideOutcome {
  decisions: number;
  /** Two values for each epoch that moved a thread: its number, and the hash of its moves. */
  moves: number[];
}

export class OneSide extends Lockstep {
  private readonly moves: number[] = [];
  private faulted = false;

  constructor(
    private readonly side: 0 | 1,
    { sides, window }: SideJob,
  ) {
    super(sides, undefined, window);
  }

  /** Undefined after a fault, which stops both sides and so needs them together. */
  outcome(): SideOutcome | undefined {
    return this.faulted ? undefined : { decisions: this.decisions.a + this.decisions.b, moves: this.moves };
  }

  /** Makes side A's result that of both. */
  async join(b: SideOutcome, findFirst: () => Promise<Lockstep>): Promise<void> {
    this.decisions.b = b.decisions;
    this.differing = countDiffering(this.moves, b.moves);
    if (this.differing > 0) this.first = (await findFirst()).finish().first;
  }

  protected override step(batch: Batch, engines: Engine[]): void {
    if (this.faulted) this.done = true;
    else engines[this.side].step(batch);
  }

  protected override compareEpoch(_batch: Batch, engines: Engine[]): void {
    const { decisions, world } = engines[this.side];
    if (decisions.length === 0) return;
    const moves = netMoves(decisions, world);
    if (moves.size > 0) this.moves.push(this.epochNumber, hashMoves(moves));
  }

  protected override compareFaults(): void {
    this.faulted = true;
  }
}

class UntilDifference extends Lockstep {
  override batch(batch: Batch): void {
    super.batch(batch);
    this.done ||= this.differs;
  }
}

function countDiffering(a: readonly number[], b: readonly number[]): number {
  let count = 0;
  for (let atA = 0, atB = 0; atA < a.length || atB < b.length; ) {
    const epochA = a[atA] ?? Infinity;
    const epochB = b[atB] ?? Infinity;
    if (epochA !== epochB || a[atA + 1] !== b[atB + 1]) count++;
    if (epochA <= epochB) atA += 2;
    if (epochB <= epochA) atB += 2;
  }
  return count;
}

async function read<Sink extends Lockstep>(source: ByteSource, sink: Sink): Promise<Sink> {
  await readAmptrace(source, sink);
  return sink;
}

/** Undefined when the sides have to be stepped together after all. */
export async function onTwoCores(trace: Trace, source: ByteSource, job: SideJob): Promise<Lockstep | undefined> {
  const worker = speculate<SideOutcome>("side", job);
  try {
    const a = await read(source, new OneSide(0, job));
    const b = a.outcome() && (await worker.result);
    if (!b) return undefined;
    await a.join(b, async () => read(await trace.bytes(), new UntilDifference(job.sides, undefined, job.window)));
    return a;
  } finally {
    await worker.cancel();
  }
}

/** Reads a trace that holds a policy's inputs. The result is the same on one core as on two. */
export async function runLockstep(
  trace: Trace,
  sides: readonly Contender[],
  log: RunLog | undefined,
  { fromNs, toNs }: Partial<Window>,
): Promise<Lockstep> {
  const window = { fromNs, toNs };
  const source = await trace.bytes();
  const together = new Lockstep(sides, log, window);
  if (log || !source.file || threadsFor(source.file.size, 2) < 2) return read(source, together);
  return (
    (await onTwoCores(trace, source, { path: source.file.path, sides, window })) ?? read(await trace.bytes(), together)
  );
}
