/** Runs one policy on one workload, checks the properties, and sets it beside Linux. */
import { formatSeconds } from "../../io/format.js";
import { describeFault } from "../engine/fault.js";
import { baselines } from "../simulator/baselines.js";
import type { Observer } from "../simulator/run-demand.js";
import type { Contender } from "../simulator/what-if/contenders.js";
import { play } from "../simulator/what-if/play.js";
import type { Run } from "../simulator/what-if/scenario.js";
import type { Workload } from "../simulator/workload/workload.js";
import { linuxSlowdowns, type Standing, standingOf } from "./against-linux.js";
import { IdleCores, LastPlacement } from "./idle-cores.js";
import type { Breach, FindingKind } from "./properties.js";
import { checkTwins } from "./twins.js";

export interface Subject {
  contender: Contender;
  blind?: boolean;
}

export interface Examination {
  workload: Workload;
  /** What to look for. */
  kinds: readonly FindingKind[];
  /** Also finds the lines behind a placement, which takes another run. */
  withSource?: boolean;
}

export interface Examined {
  breaches: Breach[];
  /** Absent if harm was not looked for, or the policy faulted. */
  standing?: Standing;
}

function faultsInto(breaches: Breach[]): Observer {
  return {
    batch({ timeNs }, engine): void {
      if (!engine.fault) return;
      const source = engine.faultSource();
      const summary = `The policy faults at ${formatSeconds(timeNs)}: ${describeFault(engine.fault)}.`;
      breaches.push({ kind: "fault", summary, place: [engine.fault, source[0]?.path, source[0]?.line].join(), source });
    },
  };
}

export async function examine({ contender, blind }: Subject, examination: Examination): Promise<Examined> {
  const { workload, kinds, withSource } = examination;
  const alone = await baselines(workload);
  // Twins have the same baseline, so it serves when they change places too.
  const playOn = (played: Workload, ...observers: Observer[]): Promise<Run> =>
    play({ kind: "workload", workload: played, baselines: alone }, contender, { blind, observers });
  const breaches: Breach[] = [];
  const idleCores = new IdleCores(workload);
  const run = await playOn(workload, faultsInto(breaches), idleCores);

  for (const wasted of idleCores.found.values()) {
    const { kind, summary, decidedNs } = wasted;
    const placement = new LastPlacement(wasted);
    if (withSource && decidedNs !== undefined && kinds.includes(kind)) await playOn(workload, placement);
    breaches.push({ kind, summary, source: placement.source });
  }
  const wanted = (): Breach[] => breaches.filter(({ kind }) => kinds.includes(kind));
  if (run.unfairness === null) return { breaches: wanted() };

  if (run.cutShort) {
    const { name } = run.apps.reduce((last, app) => ((app.runs ?? 0) < (last.runs ?? 0) ? app : last));
    const summary = `${name} has still not finished after ${run.seconds.toFixed(0)} s, 20 times what the slowest cores need.`;
    breaches.push({ kind: "cut-short", summary, source: [] });
  }
  const twins = kinds.includes("weights") && (await checkTwins(workload, contender.policy, run, playOn));
  if (twins) breaches.push(twins);
  if (!kinds.includes("harm")) return { breaches: wanted() };
  return { breaches: wanted(), standing: standingOf(workload, run, await linuxSlowdowns(workload, alone)) };
}
