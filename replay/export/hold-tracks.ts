import { coreTypeName } from "../../io/format.js";
import { type Placement, Placements } from "../run-log/placements.js";
import type { Batch } from "../trace/batch.js";
import { EventKind, type Snapshot } from "../trace/records.js";
import type { OwnerTracks } from "./owner-tracks.js";
import type { PerfettoWriter, TrackId } from "./perfetto-writer.js";

/** Gives each thread a track of when it was free and when held. A thread that is never free needs none. */
export class HoldTracks {
  private readonly placements = new Placements((thread, placement) => this.change(thread, placement));
  private readonly tracks = new Map<number, TrackId>();
  private readonly open = new Map<number, { name: string; startNs: number }>();
  /** Apart from the threads' own tracks, so that a sum over those stays their run time. */
  private group: TrackId | undefined;
  private coreTypeCount = 0;
  private nowNs = 0;

  constructor(
    private readonly writer: PerfettoWriter,
    private readonly owners: OwnerTracks,
  ) {}

  snapshot(snapshot: Snapshot): void {
    this.coreTypeCount = snapshot.cores.length;
    this.advance(snapshot.timeNs);
    this.placements.restore(snapshot);
  }

  /** Inputs have no time of their own. An outcome counts from the start of its epoch, and a thread leaves at its end. */
  batch(batch: Batch): void {
    const { kinds, values, length, timeNs, endsEpoch } = batch;
    if (endsEpoch) this.advance(timeNs - values[length - 1]);
    const startNs = this.nowNs;
    for (let index = 0; index < length; index++) {
      this.nowNs = kinds[index] === EventKind.Leave ? Math.max(startNs, timeNs) : startNs;
      this.placements.take(batch, index);
    }
    this.advance(timeNs);
  }

  /** Ends every slice, at a gap or at the end of the trace. */
  close(): void {
    this.placements.restore({ threads: [] });
  }

  private advance(timeNs: number): void {
    this.nowNs = Math.max(this.nowNs, timeNs);
  }

  private change(thread: number, placement?: Placement): void {
    const { writer, nowNs } = this;
    const known = this.tracks.get(thread);
    if (known === undefined && placement?.held !== false) return;
    this.group ??= writer.track(writer.root, "holds");
    const track = known ?? writer.track(this.group, this.owners.label(thread));
    this.tracks.set(thread, track);
    const name = placement?.held ? `held on ${coreTypeName(placement.coreType, this.coreTypeCount)}` : "free";
    const last = this.open.get(thread);
    if (placement && last?.name === name) return;
    if (last && nowNs > last.startNs) writer.slice(track, last.startNs, nowNs, "hold", last.name);
    if (placement) this.open.set(thread, { name, startNs: nowNs });
    else this.open.delete(thread);
  }
}
