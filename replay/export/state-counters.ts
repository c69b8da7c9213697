import { coreTypeName } from "../../io/format.js";
import { SCOPES, type Scope, type Snapshot } from "../trace/records.js";
import type { OwnerTracks } from "./owner-tracks.js";
import type { PerfettoWriter, TrackId } from "./perfetto-writer.js";

interface Counter {
  value: number;
  sinceNs: number;
  /** Absent until the value is other than 0, so that fields a policy never uses add no tracks. */
  track?: TrackId;
}

/** Writes each field of a policy's state as a counter, when it changes. */
export class StateCounters {
  values = 0;
  /** By scope and field, then by id. */
  private readonly counters = new Map<string, Map<number, Counter>>();

  constructor(
    private readonly writer: PerfettoWriter,
    private readonly owners: OwnerTracks,
  ) {}

  add(fields: Record<Scope, string[]>, { timeNs, threads, cores, state }: Snapshot): void {
    const ids: Record<Scope, number[]> = {
      global: [0],
      coreType: [...cores.keys()],
      application: [...new Set(threads.map(({ application }) => application))].sort((a, b) => a - b),
      thread: threads.map(({ id }) => id),
    };
    for (const scope of SCOPES) {
      const width = fields[scope].length;
      if (state[scope].length !== width * ids[scope].length) continue;
      for (const [column, field] of fields[scope].entries()) {
        const byId = this.counters.get(`${scope} ${field}`) ?? new Map<number, Counter>();
        this.counters.set(`${scope} ${field}`, byId);
        for (const [row, id] of ids[scope].entries()) {
          const value = state[scope][row * width + column];
          const counter = byId.get(id) ?? { value: 0, sinceNs: timeNs };
          byId.set(id, counter);
          if (counter.value === value) continue;
          if (counter.track === undefined) {
            counter.track = this.describe(scope, id, field, cores.length);
            if (counter.sinceNs < timeNs) this.write(counter.track, counter.sinceNs, 0);
          }
          counter.value = value;
          this.write(counter.track, timeNs, value);
        }
      }
    }
  }

  private write(track: TrackId, timeNs: number, value: number): void {
    this.writer.count(track, timeNs, value);
    this.values++;
  }

  private describe(scope: Scope, id: number, field: string, coreTypeCount: number): TrackId {
    const { writer, owners } = this;
    if (scope === "thread") return writer.counterTrack(owners.thread(id), field);
    if (scope === "application") return writer.counterTrack(owners.process(id), field);
    return writer.counterTrack(writer.root, scope === "global" ? field : `${coreTypeName(id, coreTypeCount)}.${field}`);
  }
}
