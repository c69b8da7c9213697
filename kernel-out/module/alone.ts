// SPDX-License-Identifier: GPL-2.0-only
// How fast an application would work with the machine to itself, in big cores.
import type { Fixed, Thread } from "acfs/dsl";
import { canRunOn, coreTypeAt, coreTypes, div, divFixed, max, min, mulDiv, ONE, range } from "acfs/dsl";
import { slowdownOn } from "./core-types.js";
import { teamSize, workSinceBarrierUs } from "./team.js";

/** Threads that meet more often than this do not get to take turns on the big cores. */
const WORK_BEFORE_TURNS_US = 700_000;
const MOST_ROUNDS = 8;

/** With a core each, fastest first, and all of them busy to the end. */
export function fullSpeed(thread: Thread, threads: number, sf: Fixed): Fixed {
  let speed = 0;
  let left = threads;
  for (const coreType of coreTypes()) {
    if (!canRunOn(thread, coreType)) continue;
    const taken = min(left, coreType.physicalCores);
    speed += divFixed(taken * ONE, slowdownOn(coreType, sf));
    left -= taken;
  }
  return max(speed, 1);
}

export function speedAlone(thread: Thread, sf: Fixed): Fixed {
  const threads = teamSize(thread);
  const bigCores = canRunOn(thread, coreTypeAt(0)) ? coreTypeAt(0).physicalCores : 0;
  if (threads <= bigCores) return threads * ONE;
  const speed = fullSpeed(thread, threads, sf);
  if (bigCores === 0 || workSinceBarrierUs(thread) > WORK_BEFORE_TURNS_US) return speed;
  // The threads on big cores reach the barrier first, and hand their cores to the next few. Each such round leaves the
  // others (1 − their speed) of what they had left to do, so the rounds' lengths are a geometric series.
  const othersSpeed = max(div(speed - bigCores * ONE, threads - bigCores), 1);
  const rounds = min(div(threads + bigCores - 1, bigCores), MOST_ROUNDS);
  let partLeft: Fixed = ONE;
  for (const _round of range(rounds)) partLeft = mulDiv(partLeft, ONE - othersSpeed, ONE);
  return min(mulDiv(threads * ONE, othersSpeed, max(ONE - partLeft, 1)), speed);
}
