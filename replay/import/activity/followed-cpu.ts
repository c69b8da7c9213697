import { NO_TID } from "../../trace/events.js";
import { type FollowedThread, NEVER, UNKNOWN } from "./followed-thread.js";

/** A CPU that is silent for this long after it should have switched is no longer being recorded. */
export const SILENCE_NS = 1e7;

/** What the tracker of switches knows of a CPU so far. */
export class FollowedCpu {
  switches = 0;
  /** The thread that last came in, 0 for the idle task, and `NO_TID` while that is unknown. */
  tid = NO_TID;
  thread: FollowedThread | undefined = undefined;
  sinceNs = UNKNOWN;
  /** No switch brought `thread` in: it was only seen as the task of this CPU's events. */
  presumed = false;
  /** Nothing speaks against `thread` having run here since the trace began. */
  sinceStart = false;
  /** When `thread` was seen to start elsewhere, with no switch here yet. */
  desertedNs = NEVER;
  /** When a wake-up last implied that this CPU had switched unseen. */
  doubtedNs = UNKNOWN;
  firstNs = NEVER;
  lastNs = UNKNOWN;
  /** Events are missing from `lastNs` up to the next. */
  losing = false;
  /** Events were missing before its first. */
  startsLate = false;
  coreType = 0;
  /** Its core type's full clock, or 0 when nobody asks for clocks. */
  fullKhz = 0;
  /** The CPUs that have no recorded clock, and take this one's. */
  readonly sharesClockWith: number[] = [];
  /** As a share of the full clock, which stands in until one is reported. */
  private clock = 1;
  private clockSinceNs = UNKNOWN;
  /** What the present run has lost to a lower clock, up to `clockSinceNs`. */
  private slowedNs = 0;

  constructor(readonly number: number) {}

  /** Its events stop while the rest of the trace shows that it went on switching, as when its buffer is full. */
  get endsEarly(): boolean {
    const provenNs = Math.max(this.doubtedNs, this.desertedNs === NEVER ? UNKNOWN : this.desertedNs);
    return this.switches > 0 && provenNs - this.lastNs > SILENCE_NS;
  }

  startRun(tid: number, thread: FollowedThread | undefined, timeNs: number): void {
    this.tid = tid;
    this.thread = thread;
    this.sinceNs = timeNs;
    this.presumed = false;
    this.sinceStart = false;
    this.desertedNs = NEVER;
    this.clockSinceNs = timeNs;
    this.slowedNs = 0;
  }

  setClock(timeNs: number, khz: number): void {
    if (this.fullKhz === 0) return;
    if (this.thread && timeNs > this.clockSinceNs) {
      this.slowedNs += (timeNs - this.clockSinceNs) * (1 - this.clock);
      this.clockSinceNs = timeNs;
    }
    this.clock = Math.min(1, khz / this.fullKhz);
  }

  /** The mean clock of the present run, as a share of the full one. */
  meanClock(endNs: number): number {
    const untilNs = Math.max(endNs, this.clockSinceNs);
    const slowedNs = this.slowedNs + (untilNs - this.clockSinceNs) * (1 - this.clock);
    return untilNs > this.sinceNs ? 1 - slowedNs / (untilNs - this.sinceNs) : this.clock;
  }
}
