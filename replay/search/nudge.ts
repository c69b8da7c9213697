/**
 * Small changes to a workload. Some workloads are chaotic: a swap that comes one epoch later changes all that follows.
 * A loss that is chance goes away under such changes, and one that is the policy's doing stays.
 */
import type { Phase, Workload } from "../simulator/workload/workload.js";
import { Dice } from "./dice.js";

/** Half of them shorten the epoch by up to 5%, and half lengthen it. */
export const NUDGES = 8;
const TIME_SPREAD = 0.15;
const SF_SPREAD = 0.05;

function nudgedPhase(phase: Phase, timeFactor: number, sfFactor: number): Phase {
  const slower = (slowdown: number): number => 1 + (slowdown - 1) * sfFactor;
  return {
    ...phase,
    seconds: phase.seconds * timeFactor,
    sf: slower(phase.sf),
    sfEstimate: slower(phase.sfEstimate),
    ...(phase.slowdowns && { slowdowns: phase.slowdowns.map(slower) }),
  };
}

/** Number `nudge`, from 0, of a workload's near neighbours. */
export function nudged(workload: Workload, nudge: number): Workload {
  const dice = new Dice(workload.seed, nudge);
  const factor = (spread: number): number => 1 + spread * (2 * dice.fraction() - 1);
  const apps = workload.apps.map((app) => {
    const [timeFactor, sfFactor] = [factor(TIME_SPREAD), factor(SF_SPREAD)];
    return {
      ...app,
      arrivalSeconds: app.arrivalSeconds * factor(TIME_SPREAD),
      phases: app.phases.map((phase) => nudgedPhase(phase, timeFactor, sfFactor)),
    };
  });
  const epochChange = (nudge % 2 === 0 ? -0.05 : 0.05) * (1 - Math.floor(nudge / 2) / (NUDGES / 2));
  return { ...workload, apps, epochMs: workload.epochMs * (1 + epochChange), seed: workload.seed + nudge + 1 };
}
