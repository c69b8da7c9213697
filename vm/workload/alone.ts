import { renameSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { counted } from "../../io/format.js";
import { cachePath } from "../../io/locations.js";
import type { Baseline } from "../../replay/simulator/results/metrics.js";
import { type App, allowsRank, slowdownAt, type Workload } from "../../replay/simulator/workload/workload.js";
import { assertQuietKernel, type GuestRun, type GuestStep, runGuest } from "../boot/guest.js";
import { guestModuleSource } from "../build/guest-modules.js";
import { fetchPackages } from "../build/packages.js";
import { buildWorkloadProgram } from "../build/workload-program.js";
import { type Announce, keyOf, readIfPresent, writeFiles } from "../cache.js";
import { copiesKey, findCopies } from "./copies.js";
import { formatPlan, type Measured, parseMeasured } from "./plan.js";

/** With two big cores to run on, a program that keeps no more than this busy is taken to be sequential. */
const SEQUENTIAL_CORES = 1.02;
/** In the guest's time. Without --timeout, a run alone that takes longer has hung. */
export const MAX_ALONE_SECONDS = 1200;

const storedBaseline = z.object({ aloneSeconds: z.number().positive(), smallOnlySeconds: z.number().positive() });

/** The guest that a workload runs in. */
export type Setting = Omit<GuestRun, "script" | "files" | "binaries">;

function usableRanks({ affinity }: App, { cores }: Workload): number[] {
  return [...cores.keys()].filter((rank) => cores[rank] > 0 && allowsRank(affinity, rank));
}

function slowestRank({ cores }: Workload): number {
  return cores.findLastIndex((count) => count > 0);
}

/** Runs the programs one after another, under plain Linux, in one guest. */
async function runEachAlone(setting: Setting, workload: Workload, apps: App[]): Promise<Measured[]> {
  if (apps.length === 0) return [];
  const limitSeconds = [setting.timeoutSeconds === undefined ? MAX_ALONE_SECONDS : undefined];
  const alone = apps.map((app): Workload => ({ ...workload, apps: [{ ...app, arrivalSeconds: 0, restart: "never" }] }));
  const plans = alone.map((each, index) => [
    `plan-${index}`,
    formatPlan(each, undefined, { slowed: true, limitSeconds }),
  ]);
  const guest = await runGuest({
    ...setting,
    binaries: { workload: await buildWorkloadProgram(setting.kernel.architecture) },
    files: Object.fromEntries(plans),
    script: plans.map(([name]): GuestStep => ["run", "/workload", `/${name}`, `/out/${name}`]),
  });
  assertQuietKernel(guest);
  return alone.map((each, index) => parseMeasured(each, String(guest.files[`plan-${index}`]))[0]);
}

/**
 * A sequential program is timed on the fastest core type, and its time on the slowest follows from its speedup factor.
 * A parallel one is also timed on the whole machine, of which two times the shorter counts, and on the slowest type.
 */
async function measure(setting: Setting, workload: Workload, apps: App[]): Promise<Baseline[]> {
  const slowest = slowestRank(workload);
  const fastestFor = (app: App): number => usableRanks(app, workload)[0];
  const on = (app: App, rank: number): App => ({ ...app, affinity: 1 << rank });
  const confined = await runEachAlone(
    setting,
    workload,
    apps.map((app) => on(app, fastestFor(app))),
  );
  const parallel = apps.filter((app, index) => {
    const { cpuSeconds, seconds } = confined[index];
    return workload.cores[fastestFor(app)] < 2 || cpuSeconds > SEQUENTIAL_CORES * seconds;
  });
  const others = await runEachAlone(
    setting,
    workload,
    parallel.flatMap((app) => [app, on(app, slowest)]),
  );
  return apps.map((app, index) => {
    const { seconds, cpuSeconds, workSeconds } = confined[index];
    const at = 2 * parallel.indexOf(app);
    if (at >= 0)
      return { aloneSeconds: Math.min(seconds, others[at].seconds), smallOnlySeconds: others[at + 1].seconds };
    const [{ sf, slowdowns }] = app.phases;
    const smallSeconds = workSeconds * (slowdowns?.[slowest] ?? slowdownAt(slowest, workload.cores.length, sf));
    return { aloneSeconds: seconds, smallOnlySeconds: seconds - cpuSeconds + smallSeconds };
  });
}

function recall(key: string): Baseline | undefined {
  try {
    return storedBaseline.parse(JSON.parse(readIfPresent(cachePath("alone", key)) ?? ""));
  } catch {
    return undefined;
  }
}

function remember(key: string, baseline: Baseline): void {
  const folder = cachePath("alone");
  const draft = `${key}.${process.pid}.part`;
  writeFiles(folder, { [draft]: JSON.stringify(baseline) });
  renameSync(join(folder, draft), join(folder, key));
}

async function settingKey(setting: Setting, { cores }: Workload, announce: Announce): Promise<string> {
  const { kernel, machine, packages, copies = [] } = setting;
  const versions = packages && (await fetchPackages(kernel.architecture, packages, announce)).key;
  const software = [versions, copiesKey(findCopies(copies)), guestModuleSource("slow-cores")];
  return keyOf(kernel.plainKey ?? kernel.key, machine, cores, software);
}

/** Each real program's time with the machine to itself, by the clock. It is measured once, and then cached. */
export async function realBaselines(
  setting: Setting,
  workload: Workload,
  announce: Announce,
): Promise<Map<App, Baseline>> {
  const real = workload.apps.filter(({ command }) => command);
  if (real.length === 0) return new Map();
  const shared = await settingKey(setting, workload, announce);
  const keyFor = (app: App): string =>
    keyOf(shared, app.command, app.phases[0].sf, app.phases[0].slowdowns, app.affinity);
  const unknown = [...new Map(real.map((app) => [keyFor(app), app])).values()].filter((app) => !recall(keyFor(app)));
  if (unknown.length > 0) announce(`Timing ${counted(unknown.length, "program")} alone (once)`);
  for (const [index, baseline] of (await measure(setting, workload, unknown)).entries()) {
    remember(keyFor(unknown[index]), baseline);
  }
  return new Map(real.map((app) => [app, recall(keyFor(app)) as Baseline]));
}
