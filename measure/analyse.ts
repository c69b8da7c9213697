/** Turns a folder of times into each policy's figures, with its cross-check and the simulator's prediction. */
import { builtinNames } from "../generator/policy-source.js";
import { InputError } from "../io/input-error.js";
import { loadPolicy, NONE } from "../replay/engine/load/load.js";
import { resolveSettings } from "../replay/engine/parameters.js";
import type { Policy } from "../replay/engine/policy.js";
import type { Workload } from "../replay/simulator/workload/workload.js";
import { againstNone, type ProgramFigures, type RepeatFigures, repeatFigures } from "./figures.js";
import type { Experiment, Folder } from "./folder.js";
import { type Prediction, predict } from "./model.js";
import type { MeasuredRun } from "./result.js";
import { estimateMean, estimateRatio, mean, sum } from "./statistics.js";
import { checkTraces } from "./traces.js";

type Recorded = Experiment["policies"][number];

export interface Analysis {
  folder: Folder;
  programs: ProgramFigures[];
  workload: Workload;
  /** Those that the user named. A built-in need not be among them. */
  policies: readonly Policy[];
  warn(text: string): void;
}

function labelOf(all: readonly Recorded[], index: number): string {
  const { label, settings } = all[index];
  const earlier = all.slice(0, index).filter((other) => other.label === label);
  if (earlier.length === 0) return label;
  const isRepeated = earlier.some((other) => String(other.settings) === String(settings));
  return isRepeated
    ? `${label} (again${earlier.length > 1 ? ` ${earlier.length}` : ""})`
    : [label, ...settings].join(" ");
}

async function predictionFor(
  { workload, policies, warn }: Analysis,
  { name, label, sourceHash, settings: typed }: Recorded,
  blind: boolean,
  repeats: readonly RepeatFigures[],
): Promise<Prediction | null> {
  try {
    const namesakes = policies.filter((policy) => policy.name === name);
    const given = namesakes.find((policy) => policy.sourceHash === sourceHash) ?? namesakes[0];
    if (!given && name !== NONE.name && !builtinNames().includes(name))
      throw new InputError("it is no built-in, so add --policy with its file");
    const policy = given ?? (await loadPolicy(name));
    if (sourceHash && policy.sourceHash !== sourceHash)
      warn(`The ${label} that ran has another source than the one here, which made its prediction.`);
    const pairs = typed.map((setting) => setting.split("=")).map(([key, value = ""]) => ({ name: key, value }));
    const orders = repeats.map(({ order }) => order);
    return await predict(workload, policy, { settings: resolveSettings(policy, pairs), blind }, orders);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`There is no prediction for ${label}: ${error.message}`);
    return null;
  }
}

function averages(
  { folder, programs }: Analysis,
  repeats: readonly RepeatFigures[],
): Pick<MeasuredRun, "unfairness" | "asp" | "seconds" | "joules" | "energyDelay" | "apps" | "intervals"> {
  const unfairness = estimateRatio(repeats.map((each) => each.unfairness));
  const asp = estimateMean(repeats.map((each) => each.asp));
  const byApp = programs.map((_, index) => repeats.map(({ apps }) => apps[index]));
  const slowdowns = byApp.map((seen) => estimateRatio(seen.map(({ slowdown }) => slowdown)));
  const [joules, energyDelay] = (["joules", "energyDelay"] as const).map((key) => {
    const values = repeats.map((each) => each[key] ?? 0);
    return values.every((value) => value > 0) ? estimateRatio(values) : undefined;
  });
  return {
    unfairness: unfairness.value,
    asp: asp.value,
    seconds: estimateRatio(repeats.map(({ seconds }) => seconds)).value,
    ...(joules && { joules: joules.value, energyDelay: energyDelay?.value }),
    apps: programs.map(({ name, sf }, index) => {
      const shares = byApp[index].flatMap(({ bigShare }) => bigShare ?? []);
      return {
        name,
        slowdown: slowdowns[index].value,
        bigShare: shares.length > 0 ? mean(shares) : null,
        weight: folder.experiment.programs[index].weight,
        runs: sum(byApp[index].map(({ runs }) => runs)),
        sf,
      };
    }),
    intervals: {
      // It cannot be below 1.
      unfairness: unfairness.interval && [Math.max(unfairness.interval[0], 1), unfairness.interval[1]],
      asp: asp.interval,
      slowdowns: slowdowns.map(({ interval }) => interval),
      ...(joules && { joules: joules.interval, energyDelay: energyDelay?.interval }),
    },
  };
}

export async function analysePolicy(analysis: Analysis, index: number): Promise<MeasuredRun> {
  const { folder, programs, policies, warn } = analysis;
  const recorded = folder.experiment.policies[index];
  const repeats = repeatFigures(folder, programs, index);
  const figures = averages(analysis, repeats);
  const source = policies.find(({ name, sourceHash }) => name === recorded.name && sourceHash === recorded.sourceHash);
  const traces = recorded.name === NONE.name ? undefined : await checkTraces(folder, index, source);
  traces?.warnings.forEach(warn);
  const sfSource = traces?.sfSource ?? "none";
  const blind = traces !== undefined && sfSource !== "static";
  const predicted = await predictionFor(analysis, recorded, blind, repeats);
  return {
    policy: labelOf(folder.experiment.policies, index),
    settings: recorded.settings,
    sfSource,
    ...(blind && { blind }),
    ...(folder.experiment.emulation && { emulated: true }),
    swaps: traces ? traces.swaps : 0,
    moves: traces ? traces.moves : 0,
    ...figures,
    predicted,
    gap: predicted && {
      unfairness: predicted.unfairness / figures.unfairness - 1,
      asp: predicted.asp - figures.asp,
      slowdowns: predicted.apps.map(({ slowdown }, at) => slowdown / figures.apps[at].slowdown - 1),
    },
    againstNone: index === 0 ? null : againstNone(repeats, repeatFigures(folder, programs, 0)),
    crossCheck: traces?.crossCheck ?? null,
    ...(traces?.fault && { fault: traces.fault }),
    repeats,
  };
}
