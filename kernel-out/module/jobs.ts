// SPDX-License-Identifier: GPL-2.0-only
// Which processes belong together. A job is a lasting process with the short ones, its steps, that it keeps starting:
// make with its compilers, a script with its commands. A step is charged to its job until it outgrows being one.
import { type Application, applicationState, parentOf, range } from "acfs/dsl";
import { activityClockUs, NEVER_US } from "./effort.js";

export const YOUNG_FOR_US = 1_500_000;
// A script starts its next step at once. A person at a terminal, or cron, does not.
export const LONGEST_PAUSE_US = 250_000;
// Enough for make, a shell, the compiler's driver and the compiler.
export const GENERATIONS = 5;

export const kin = applicationState({ jobId: 0, stepUntilUs: NEVER_US, childRanAtUs: NEVER_US });

function isStep(app: Application): boolean {
  return activityClockUs() < kin(app).stepUntilUs;
}

/** New processes are steps if their nearest ancestor that is not new is one, or has just had young ones at work. */
function meet(app: Application): void {
  let elder = parentOf(app);
  for (const _generation of range(GENERATIONS)) {
    if (elder && kin(elder).stepUntilUs === NEVER_US) elder = parentOf(elder);
  }
  const follows =
    elder !== undefined && (isStep(elder) || activityClockUs() - kin(elder).childRanAtUs <= LONGEST_PAUSE_US);
  let newcomer: Application | undefined = app;
  for (const _generation of range(GENERATIONS)) {
    if (!newcomer || kin(newcomer).stepUntilUs !== NEVER_US) return;
    kin(newcomer).stepUntilUs = activityClockUs() + (follows ? YOUNG_FOR_US : 0);
    newcomer = parentOf(newcomer);
  }
}

/** The application that this one's work is charged to: itself, or its nearest ancestor that is no step. */
export function jobOf(app: Application): Application {
  let job = app;
  for (const _generation of range(GENERATIONS)) {
    const parent = isStep(job) ? parentOf(job) : undefined;
    if (!parent) break;
    job = parent;
  }
  return job;
}

/** As `jobOf`, for an application that may be new. */
export function findJob(app: Application): Application {
  if (kin(app).stepUntilUs === NEVER_US) meet(app);
  const job = jobOf(app);
  kin(app).jobId = job.id;
  return job;
}

/** Tells a young application's ancestors that it is at work. Holding calls this once it has met every newcomer. */
export function noteChildRan(app: Application): void {
  if (activityClockUs() >= kin(app).stepUntilUs + YOUNG_FOR_US) return;
  let elder = parentOf(app);
  for (const _generation of range(GENERATIONS)) {
    if (!elder) return;
    kin(elder).childRanAtUs = activityClockUs();
    elder = parentOf(elder);
  }
}
