/** A workload file's content: busy programs with SFs from 1.5 to 4.5, on a machine where a third of the cores are big. */
export function scalingWorkload(threads: number, cores: number): object {
  const big = Math.round(cores / 3);
  return {
    platform: { big, small: cores - big },
    apps: Array.from({ length: threads }, (_, index) => ({ sf: 1.5 + ((index * 37) % 100) / 33, seconds: 30 })),
  };
}
