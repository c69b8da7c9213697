import type { ByteSource } from "../../io/byte-source.js";
import { InputError } from "../../io/input-error.js";
import { decodeText } from "../../io/text.js";
import { runOf } from "./captures.js";
import { readCsv } from "./csv.js";
import { formatOfLines } from "./detect.js";
import { readPerfStat } from "./perf-stat.js";
import { readPmctrack } from "./pmctrack.js";
import type { ClocksMhz, Readings } from "./samples.js";
import type { Warnings } from "./warnings.js";

export const MAX_FILE_BYTES = 32 * 2 ** 20;
export const MAX_FILE_LINES = 500_000;

const PERF_COMMAND = "perf stat -x, -I 200 -e instructions,cycles,cache-misses,branch-misses -o mcf.big.txt";

async function readLines(source: ByteSource, warnings: Warnings): Promise<string[]> {
  const chunks: Buffer[] = [];
  let length = 0;
  const tooLarge = (limit: string): InputError =>
    new InputError(`${source.name}: larger than the limit of ${limit} for a file of samples; sample less often`);
  for await (const chunk of source.chunks) {
    length += chunk.length;
    if (length > MAX_FILE_BYTES) throw tooLarge(`${MAX_FILE_BYTES / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  const lines = decodeText(Buffer.concat(chunks)).split("\n", MAX_FILE_LINES + 2);
  if (lines.length > MAX_FILE_LINES + 1) throw tooLarge(`${MAX_FILE_LINES} lines`);
  if (source.cut) {
    lines[lines.length - 1] = "";
    warnings.add(source.name, "its gzip data is cut; read up to the cut");
  }
  return lines;
}

function whyUnreadable(head: Buffer, lines: string[]): string {
  if (lines.every((line) => line.trim() === "")) return "the file is empty";
  if (/^(PK|\xd0\xcf)/.test(head.toString("latin1", 0, 2)))
    return "this is a workbook or an archive; save the sheet as CSV";
  if (lines.some((line) => /Performance counter stats|"counter-value"/.test(line))) {
    return `this is perf stat's output without -x. Record with: ${PERF_COMMAND}`;
  }
  if (lines.some((line) => /\d"?[,;\t "]{2,8}(\w{1,30}\/)?instructions\b/.test(line))) {
    return "this looks like perf stat's output after an edit, or a trip through a spreadsheet. Give it as perf wrote it.";
  }
  return "not counter samples. Give the output of perf stat -x or of PMCTrack, or a CSV with headers such as program, sf, ipc_big, ipc_small";
}

/** Reads one file of samples, in any of the formats. */
export async function readSamples(source: ByteSource, clocks: ClocksMhz, warnings: Warnings): Promise<Readings> {
  const file = source.name;
  const lines = await readLines(source, warnings);
  const format = formatOfLines(lines);
  if (!format) throw new InputError(`${file}: ${whyUnreadable(source.head, lines)}`);
  if (format.name === "CSV") return readCsv(file, lines, format.layout, clocks, warnings);

  const isPerf = format.name === "perf stat";
  const captures = isPerf ? readPerfStat(file, lines, format.parse, warnings) : readPmctrack(file, lines, warnings);
  if (captures.length === 0) {
    const advice = isPerf ? `A virtual machine may lack the counter. Record with: ${PERF_COMMAND}` : "Add instr to -c.";
    throw new InputError(`${file}: holds no count of instructions, by which samples are paired. ${advice}`);
  }
  return { runs: captures.map((capture) => runOf(file, capture, warnings)), examples: [] };
}
