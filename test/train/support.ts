import { memorySource } from "../../io/byte-source.js";
import { pairSamples } from "../../train/pair.js";
import { readSamples } from "../../train/readers/read-samples.js";
import { Warnings } from "../../train/readers/warnings.js";

export async function read(name: string, content: string | Buffer, clocks = {}) {
  const warnings = new Warnings();
  const readings = await readSamples(memorySource(Buffer.from(content), name), clocks, warnings);
  return { ...readings, samples: readings.runs.flatMap((run) => run.intervals.flat()), warnings: warnings.lines() };
}

export async function paired(files: Record<string, string>, clocks = {}) {
  const warnings = new Warnings();
  const runs = [];
  for (const [name, content] of Object.entries(files)) runs.push(...(await read(name, content)).runs);
  return { examples: pairSamples(runs, clocks, warnings), warnings: warnings.lines() };
}

/** What `perf stat -x, -I 200` prints for intervals that retire these instructions, in 400 M cycles each. */
export function perfStat(instructions: number[]) {
  return instructions
    .map((count, index) => {
      const time = (0.2 * (index + 1)).toFixed(9);
      return `${time},${count},,instructions,200000000,100.00,,\n${time},400000000,,cycles,200000000,100.00,,\n`;
    })
    .join("");
}
