import { formatTable } from "../io/format.js";
import { type CoreTypeName, METRICS } from "./readers/samples.js";
import type { TrainedModel } from "./train.js";

export interface ModelSummary {
  coreType: CoreTypeName;
  metrics: string[];
  programs: number;
  samples: number;
  /** Mean absolute error in the speedup factor, leaving one program out at a time. */
  error: number;
  /** The same for predicting the other programs' mean. */
  meanError: number;
}

export function summarize({ coreType, metrics, programs, samples, error, meanError }: TrainedModel): ModelSummary {
  return { coreType, metrics: metrics.map((metric) => METRICS[metric].name), programs, samples, error, meanError };
}

/** The figures that `acfs train` prints, and that head the module it writes. */
export function describeModels(models: readonly ModelSummary[]): string {
  const rows = models.map(({ coreType, metrics, programs, samples, error, meanError }) => [
    coreType,
    metrics.join(", "),
    String(programs),
    String(samples),
    error.toFixed(3),
    meanError.toFixed(3),
  ]);
  const useless = models.filter(({ error, meanError }) => error >= meanError);
  return [
    formatTable([["core type", "metrics", "programs", "samples", "model's error", "mean's error"], ...rows], 2),
    "Errors are mean absolute errors in the speedup factor, leaving one program out at a time.",
    ...useless.map(
      ({ coreType }) => `On ${coreType} cores the model does no better than the mean; set averageSf, or add programs.`,
    ),
  ].join("\n");
}
