/** From examples to one model for each core type, with the error to expect on a program that it has not seen. */
import { breathe } from "../io/cleanup.js";
import { counted } from "../io/format.js";
import { InputError } from "../io/input-error.js";
import { startProgress } from "../io/progress.js";
import { fitModel, type Model, meanSf, predict } from "./fit.js";
import { CORE_TYPES, type CoreTypeName, type Example, METRICS } from "./readers/samples.js";
import type { Warnings } from "./readers/warnings.js";

export const MIN_PROGRAMS = 3;
export const MAX_PROGRAMS = 1000;
// For each core type. Past these, each program's samples are thinned evenly. There is a fit for each program left out.
export const MAX_FITTED_SAMPLES = 10_000;
const MAX_SAMPLES_TIMES_PROGRAMS = 1_000_000;

// Outside these, a figure is a fault of the measurement and not a speedup.
const LOWEST_SF = 0.1;
const HIGHEST_SF = 100;
// acfs/lib/counter-model stops counting here.
const HIGHEST_METRIC = 1e9;

export interface TrainedModel {
  coreType: CoreTypeName;
  model: Model;
  /** Indexes into `METRICS`. */
  metrics: number[];
  programs: number;
  samples: number;
  /** Mean absolute errors in the speedup factor of a program left out of the fit: the model's, and the mean's. */
  error: number;
  meanError: number;
}

/** Sorted, so that the order of the files does not change the model. */
function byProgram(examples: readonly Example[]): Example[][] {
  const groups = new Map<string, Example[]>();
  for (const example of examples) {
    const group = groups.get(example.program) ?? [];
    groups.set(example.program, group);
    group.push(example);
  }
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, group]) => group);
}

function thinned(programs: Example[][]): Example[][] {
  const budget = Math.min(MAX_FITTED_SAMPLES, MAX_SAMPLES_TIMES_PROGRAMS / programs.length);
  if (programs.flat().length <= budget) return programs;
  const share = Math.floor(budget / programs.length);
  return programs.map((all) =>
    all.length <= share
      ? all
      : Array.from({ length: share }, (_, index) => all[Math.floor(((index + 0.5) * all.length) / share)]),
  );
}

/** The metrics that most programs have, in most of their samples. */
function usualMetrics(programs: Example[][], allowed: number[], place: string, warnings: Warnings): number[] {
  return allowed.filter((metric) => {
    const has = ({ metrics }: Example): boolean => metrics[metric] !== undefined;
    const having = programs.filter((examples) => 2 * examples.filter(has).length >= examples.length).length;
    if (2 * having > programs.length) return true;
    if (programs.some((examples) => examples.some(has)))
      warnings.add(place, `left out ${METRICS[metric].name}, which most samples lack`);
    return false;
  });
}

function meanMiss(examples: Example[], guess: (example: Example) => number): number {
  return examples.reduce((sum, example) => sum + Math.abs(guess(example) - example.sf), 0) / examples.length;
}

async function crossValidate(
  programs: Example[][],
  metrics: number[],
  label: string,
): Promise<{ error: number; meanError: number }> {
  const progress = startProgress(label);
  let error = 0;
  let meanError = 0;
  for (const [index, leftOut] of programs.entries()) {
    const others = programs.toSpliced(index, 1);
    const model = fitModel(others, metrics);
    const mean = meanSf(others.flat());
    error += meanMiss(leftOut, (example) => predict(model, example.metrics)) / programs.length;
    meanError += meanMiss(leftOut, () => mean) / programs.length;
    progress.update("", index / programs.length);
    await breathe();
  }
  progress.done();
  return { error, meanError };
}

async function trainOn(
  coreType: CoreTypeName,
  examples: Example[],
  allowed: number[],
  warnings: Warnings,
): Promise<TrainedModel> {
  const place = `${coreType} cores`;
  const metrics = usualMetrics(byProgram(examples), allowed, place, warnings);
  if (metrics.length === 0 && examples.length > 0) {
    throw new InputError(
      `${place}: the samples give nothing to predict from. Count cycles, cache misses, branch misses or page faults beside instructions.`,
    );
  }
  const whole = examples.filter((example) =>
    metrics.every((metric) => (example.metrics[metric] ?? Infinity) < HIGHEST_METRIC),
  );
  warnings.add(place, "left out a sample in which a counter is missing or impossible", examples.length - whole.length);

  const all = byProgram(whole);
  if (all.length > MAX_PROGRAMS) throw new InputError(`${place}: more than the limit of ${MAX_PROGRAMS} programs`);
  if (all.length < MIN_PROGRAMS) {
    const reason = `${place}: paired samples of ${counted(all.length, "program")}, and it takes ${MIN_PROGRAMS} to judge a model by leaving one out.`;
    const advice =
      "Run each program on both core types, and name the files like mcf.big.txt and mcf.small.txt, or give a program column.";
    throw new InputError([`${reason} ${advice}`, ...warnings.lines()].join("\n"));
  }
  const programs = thinned(all);
  const fitted = programs.flat();
  if (fitted.length < whole.length)
    warnings.add(place, `fitted to ${fitted.length} of ${whole.length} samples, taken evenly`);

  const errors = await crossValidate(programs, metrics, `fitting ${place}`);
  return {
    coreType,
    model: fitModel(programs, metrics),
    metrics,
    programs: programs.length,
    samples: fitted.length,
    ...errors,
  };
}

/** `allowed` are the indexes of the metrics that the models may use. */
export async function trainModels(
  examples: readonly Example[],
  warnings: Warnings,
  allowed: number[] = [...METRICS.keys()],
): Promise<TrainedModel[]> {
  const plausible = examples.filter(({ program, sf }) => {
    if (sf >= LOWEST_SF && sf <= HIGHEST_SF) return true;
    warnings.add(program, `left out a sample whose speedup factor is outside ${LOWEST_SF} to ${HIGHEST_SF}`);
    return false;
  });
  const mean = meanSf(plausible);
  if (plausible.length > 0 && mean < 1) {
    throw new InputError(
      `the mean speedup factor is ${mean.toFixed(2)}, so the big cores are the slower ones. Are big and small the wrong way round?`,
    );
  }
  const models: TrainedModel[] = [];
  for (const coreType of CORE_TYPES) {
    const own = plausible.filter((example) => example.coreType === coreType);
    if (coreType !== "middle" || own.length > 0) models.push(await trainOn(coreType, own, allowed, warnings));
  }
  return models;
}
