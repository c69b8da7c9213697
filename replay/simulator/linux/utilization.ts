import { DOUBLE_ZERO } from "../../engine/double-zero.js";
import { MAX_CAPACITY } from "../../engine/world/world.js";

/** PELT's 32 periods of 1,024 µs. */
const HALF_LIFE_NS = 32 * 2 ** 20;
/** How far the estimate falls towards a lower utilization at each sleep. */
const ESTIMATE_DECAY = 1 / 4;
/** A core this busy has no idle time to catch up with. */
const SATURATED = 0.999 * MAX_CAPACITY;

/**
 * Linux's measure of how much of the fastest core a thread uses, from 0 to 1024: `util_avg` and `util_est`, after
 * kernel/sched/pelt.c and pelt.h.
 */
export class Utilization {
  /** CPU time since the last update. */
  ranNs = DOUBLE_ZERO;
  private average = DOUBLE_ZERO;
  private estimate = DOUBLE_ZERO;
  private updatedNs = DOUBLE_ZERO;
  /** On a slower core PELT's clock runs slower, and catches up when the core idles. */
  private clockLagNs = DOUBLE_ZERO;

  /** A new thread is taken to need half of the core that it starts on. */
  begin(nowNs: number, capacity: number): void {
    this.average = capacity / 2;
    this.updatedNs = nowNs;
  }

  /** The thread has been runnable on a core of this capacity since the last update. */
  runUntil(nowNs: number, capacity: number): void {
    const elapsedNs = nowNs - this.updatedNs;
    if (elapsedNs <= 0) return;
    const scaledNs = (elapsedNs * capacity) / MAX_CAPACITY;
    const kept = 2 ** (-scaledNs / HALF_LIFE_NS);
    this.average = this.average * kept + ((MAX_CAPACITY * this.ranNs) / elapsedNs) * (1 - kept);
    this.clockLagNs = this.average < SATURATED ? this.clockLagNs + (elapsedNs - scaledNs) : 0;
    this.ranNs = 0;
    this.updatedNs = nowNs;
  }

  /** The thread has been off the cores since the last update. */
  restUntil(nowNs: number): void {
    if (nowNs === this.updatedNs) return;
    this.estimate = Math.max(this.average, this.estimate + (this.average - this.estimate) * ESTIMATE_DECAY);
    this.average *= 2 ** (-(nowNs - this.updatedNs + this.clockLagNs) / HALF_LIFE_NS);
    this.clockLagNs = 0;
    this.updatedNs = nowNs;
  }

  /** `fits_capacity`: a fifth of the core must be left over. */
  fits(capacity: number): boolean {
    return Math.max(this.average, this.estimate) * 1280 < capacity * 1024;
  }
}
