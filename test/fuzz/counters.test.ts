import { expect } from "vitest";
import { printModelModule } from "../../train/model-module.js";
import { pairSamples } from "../../train/pair.js";
import { Warnings } from "../../train/readers/warnings.js";
import { trainModels } from "../../train/train.js";
import { read } from "../train/support.js";
import { fuzz } from "./fuzz.js";

const CLOCKS = { big: 1100, small: 850 };

/** Takes the input as two programs' samples more than it holds, so that one file is enough to reach the fit. */
async function train(input: Buffer) {
  const warnings = new Warnings();
  const { runs, examples } = await read("folder/samples.txt", input, CLOCKS);
  const all = [...examples, ...pairSamples(runs, CLOCKS, warnings)];
  const copies = ["", "2", "3"].flatMap((suffix) => all.map((one) => ({ ...one, program: one.program + suffix })));
  expect(printModelModule(await trainModels(copies, warnings))).not.toMatch(/NaN|Infinity|undefined|\de[+-]\d/);
}

const PERF = `# started on Mon Mar  2 10:00:00 2026

     0.200000000,S0-D0-C4,2,800000000,,cpu_core/instructions/,150000000,75.00,,
     0.200000000,S0-D0-C4,2,400000000,,cpu_atom/instructions:u/,50000000,25.00,,
     0.200000000,S0-D0-C4,2,400000000,,cpu_core/event=0x3c,umask=0x0/,150000000,75.00,,
     0.200000000,S0-D0-C4,2,800000000,,cpu_atom/cycles/u,50000000,25.00,,
     0.200000000,S0-D0-C4,2,199.50,msec,task-clock,199500000,100.00,0.997,CPUs utilized
     0.400000000,S0-D0-C4,2,<not counted>,,cpu_core/instructions/,0,0.00,,
`;
const PMCTRACK = `[Event-to-counter mappings]
pmc0=instr(0),instr(1)
pmc1=cycles(0),llc_misses(1)
[Event counts]
nsample    pid coretype expid      event          pmc0          pmc1 etime_us
      1   4242        1     0       tick          3000          2000        2
      2   4242        1     1       tick          1000             4        1
nsample    pid coretype expid      event          pmc0          pmc1
      1   4243        0     0       tick          3000          6000
      2   4243        0     1       exit          1000             -
`;
const WIDE = 'Title;;;\nProgram;SF;IPC big;IPC small\n"a;b";1,865;0,53;0,367\nmcf;2,12;1,7E-1;0,1\nMean;2;1;1\n';
const LONG = 'program,core_type,time_ms,instructions,cycles\nmcf,big,1,"9,000",3000\nmcf,small,3,9000,6000\n';

fuzz("the perf stat reader", [PERF, PERF.replaceAll(",", ";").replace("0x3c;", "0x3c,")], train);
fuzz("the PMCTrack reader", [PMCTRACK], train);
fuzz("the CSV reader", [WIDE, LONG, Buffer.from(`\uFEFF${WIDE}`, "utf16le")], train);
