// A counter model of the speedup factor, written by `acfs train`.
// Arm Juno: Cortex-A57 at 1100 MHz against Cortex-A53 at 850 MHz. Fitted to whole-run figures of 28 SPEC CPU2006
// programs, measured by J. Casas Hernán and A. Serrano Juste (bachelor's thesis, UCM 2015,
// github.com/Akronix/pmctrack-memoria). Their last-level cache misses are left out, since on Arm a policy's
// cacheMisses counts the first level's.
//
// core type  metrics       programs  samples  model's error  mean's error
// big        ipc, br_mpki        28       28          0.410         0.395
// small      ipc, br_mpki        28       28          0.381         0.395
// Errors are mean absolute errors in the speedup factor, leaving one program out at a time.
// On big cores the model does no better than the mean; set averageSf, or add programs.
//
// Thresholds, steps and speedup factors are in thousandths. A step counts when its metric is above its threshold.
import { clamp, coreTypeCount, type Fixed, type Sample, type Thread } from "acfs/dsl";
import { BRANCH_MISSES_PER_KILO_INSTRUCTION, IPC, term } from "acfs/lib/counter-model";
import { sampleIpc } from "acfs/lib/ipc-sampling";
import { takeEstimate } from "acfs/lib/speedup";

const BIG_TERMS = [
  { metric: IPC, threshold: 505, step: -47 },
  { metric: IPC, threshold: 940, step: -38 },
  { metric: IPC, threshold: 1740, step: 171 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 297, step: -37 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 1149, step: -137 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 4317, step: -217 },
];

function bigCoreSf(sample: Sample): Fixed {
  let sf = 2479;
  for (const row of BIG_TERMS) sf += term(sample, row.metric, row.threshold, 0, row.step);
  return clamp(sf, 1531, 3568);
}

const SMALL_TERMS = [
  { metric: IPC, threshold: 253, step: -371 },
  { metric: IPC, threshold: 687, step: -80 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 1682, step: -24 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 2546, step: -37 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 7800, step: -163 },
  { metric: BRANCH_MISSES_PER_KILO_INSTRUCTION, threshold: 8462, step: -197 },
];

function smallCoreSf(sample: Sample): Fixed {
  let sf = 2761;
  for (const row of SMALL_TERMS) sf += term(sample, row.metric, row.threshold, 0, row.step);
  return clamp(sf, 1531, 3568);
}

/** The speedup factor that a sample points to, or 0 when the model cannot tell. */
export function predictSf(sample: Sample): Fixed {
  if (sample.instructions === 0) return 0;
  if (sample.coreType.rank === 0) return bigCoreSf(sample);
  return sample.coreType.rank === coreTypeCount() - 1 ? smallCoreSf(sample) : 0;
}

export function onCounters(thread: Thread, sample: Sample): void {
  const sf = predictSf(sample);
  if (sf > 0) takeEstimate(thread, sample, sf);
  else sampleIpc(thread, sample);
}
