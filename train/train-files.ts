import { statSync } from "node:fs";
import { openBytes } from "../io/byte-source.js";
import { breathe } from "../io/cleanup.js";
import { InputError } from "../io/input-error.js";
import { assertReplaceable, writeOutput } from "../io/output.js";
import { startProgress } from "../io/progress.js";
import { suggest } from "../io/suggest.js";
import { printable } from "../io/text.js";
import { type ModelSummary, summarize } from "./describe.js";
import { isModelModule, printModelModule } from "./model-module.js";
import { pairSamples } from "./pair.js";
import { parseHeader } from "./readers/csv-columns.js";
import { readSamples } from "./readers/read-samples.js";
import { type ClocksMhz, type Example, METRICS, type Readings } from "./readers/samples.js";
import { Warnings } from "./readers/warnings.js";
import { trainModels } from "./train.js";

export const MAX_SAMPLES = 1_000_000;

export interface TrainOptions {
  output: string;
  /** Clock rates, fastest core type first, as in "1100/850". */
  mhz?: string;
  /** The only metrics to use, as in "ipc,br_mpki". */
  metrics?: string;
  notes?: string[];
}

export interface TrainResult {
  output: string;
  models: ModelSummary[];
  warnings: string[];
}

export function parseClocks(text: string): ClocksMhz {
  const rates = text.split(/[/,]/).map((part) => Number(/^(\d+(?:\.\d+)?)\s*(?:mhz)?$/i.exec(part.trim())?.[1]));
  // A rate below 20 was meant in GHz.
  if (rates.length < 2 || rates.length > 3 || !rates.every((mhz) => mhz >= 20 && mhz <= 100_000)) {
    throw new InputError(`--mhz ${printable(text)}: give two or three clock rates in MHz, big first, such as 1100/850`);
  }
  return { big: rates[0], middle: rates.length === 3 ? rates[1] : undefined, small: rates.at(-1) };
}

function parseMetrics(text: string): number[] {
  const names: string[] = METRICS.map(({ name }) => name);
  const chosen = text.split(",").map((typed) => {
    const index = names.indexOf(parseHeader(typed)?.meaning ?? "");
    if (index < 0) throw new InputError(`--metrics: no metric "${printable(typed)}". ${suggest(typed, names)}`);
    return index;
  });
  return [...names.keys()].filter((index) => chosen.includes(index));
}

export async function readExamples(
  paths: readonly string[],
  clocks: ClocksMhz,
  warnings: Warnings,
): Promise<Example[]> {
  const progress = startProgress("reading samples");
  const files: Readings[] = [];
  let samples = 0;
  try {
    for (const [index, path] of [...new Set(paths)].entries()) {
      const readings = await readSamples(await openBytes(path), clocks, warnings);
      files.push(readings);
      samples += readings.runs.reduce((sum, { intervals }) => sum + intervals.length, readings.examples.length);
      if (samples > MAX_SAMPLES)
        throw new InputError(`${path}: passes the limit of ${MAX_SAMPLES} samples in all; sample less often`);
      progress.update(printable(path), index / paths.length);
      await breathe();
    }
  } finally {
    progress.done();
  }
  const runs = files.flatMap((file) => file.runs);
  return [...files.flatMap((file) => file.examples), ...pairSamples(runs, clocks, warnings)];
}

/** Fits a model to the samples in `paths`, and writes it as a DSL module. */
export async function trainFiles(
  paths: readonly string[],
  { output, mhz, metrics, notes }: TrainOptions,
): Promise<TrainResult> {
  const clocks = mhz === undefined ? {} : parseClocks(mhz);
  const allowed = metrics === undefined ? undefined : parseMetrics(metrics);
  assertReplaceable(output, isModelModule);
  const isDevice = statSync(output, { throwIfNoEntry: false })?.isFile() === false;
  if (!output.endsWith(".ts") && !isDevice)
    throw new InputError(`${output}: a policy can only import a model whose name ends in .ts`);

  const warnings = new Warnings();
  const models = await trainModels(await readExamples(paths, clocks, warnings), warnings, allowed);
  await writeOutput(output, isModelModule, (write) => write(printModelModule(models, notes)));
  return { output, models: models.map(summarize), warnings: warnings.lines() };
}
