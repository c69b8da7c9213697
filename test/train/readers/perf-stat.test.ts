import { expect, test } from "vitest";
import { detectCounterFormat } from "../../../train/readers/detect.js";
import { labelOf } from "../../../train/readers/names.js";
import { paired, read } from "../support.js";

const PLAIN = `# started on Mon Mar  2 10:00:00 2026

     0.200431870,199.50,msec,task-clock,199500000,100.00,0.997,CPUs utilized
     0.200431870,600000000,,instructions,200000000,100.00,1.50,insn per cycle
     0.200431870,,,,,0.31,stalled cycles per insn
     0.200431870,400000000,,cycles:u,200000000,100.00,2.005,GHz
     0.200431870,1500000,,cache-misses,200000000,100.00,,
     0.200431870,300000,,branch-misses,200000000,100.00,,
     0.200431870,50,,page-faults,200000000,100.00,0.251,K/sec
`;
const SAMPLE = { coreType: "big", instructions: 6e8, cycles: 4e8, ranNs: 2e8, metrics: [1500, 2500, 500, 250] };

const afterTime = (column: string) => PLAIN.replaceAll("0.200431870,", `0.200431870,${column},`);
const afterEvent = (column: string) => PLAIN.replace(/,(?=\d{9},100\.00)/g, `,${column},`);
const decimalCommas = (text: string) => text.replace(/(\d)\.(\d{2,3})(?!\d)/g, "$1,$2");

test.each([
  ["as it is", PLAIN],
  ["without -I", PLAIN.replace(/ +0\.200431870,/g, "")],
  ["with -A", afterTime("CPU3")],
  ["with --per-thread, and a comma in the name", afterTime("a,1 b-4242")],
  ["with --per-core", afterTime("S0-D0-C4,2")],
  ["with -G", afterEvent("batch/jobs")],
  ["with -r", afterEvent("1.02%")],
  ["with --summary", PLAIN + PLAIN.replaceAll("0.200431870", "summary").replace(/#.*/, "")],
  ["with --no-csv-summary", PLAIN + PLAIN.replace(/ +0\.200431870,|#.*/g, "")],
  ["with decimal commas", decimalCommas(PLAIN)],
  ["with decimal commas, --per-core and -r", decimalCommas(afterEvent("1.02%").replaceAll("870,", "870,S0-D0-C4,2,"))],
  ["with semicolons and decimal commas", decimalCommas(PLAIN.replaceAll(",", ";"))],
  ["with tabs", PLAIN.replaceAll(",", "\t")],
  ["with CRLF and a BOM", `\uFEFF${PLAIN.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\uFEFF${PLAIN}`, "utf16le")],
])("perf stat %s gives the same sample", async (_, content) => {
  expect(await read("mcf.big.txt", content)).toMatchObject({ samples: [SAMPLE], warnings: [] });
  expect(detectCounterFormat(Buffer.from(content))).toBe("perf stat");
});

test("shell chatter and a cut row are counted, and change no sample", async () => {
  const command = "$ perf stat -x, -e task-clock,instructions,cycles,page-faults ./mcf\n";
  const { samples, warnings } = await read("mcf.big.txt", `${command}${PLAIN}0.400863740,5000,,instructions,2000`);
  expect(samples).toEqual([SAMPLE]);
  expect(warnings).toEqual([expect.stringMatching(/^mcf.big.txt:1: skipped a line .* \(and 1 more/)]);
});

test("hybrid rows keep core types apart, and perf's scaling for time on the other type is undone", async () => {
  const { samples, warnings } = await read(
    "mcf.txt",
    `0.200000000,800000000,,cpu_core/instructions/,150000000,75.00,,
0.200000000,400000000,,cpu_atom/instructions:u/,50000000,25.00,,
0.200000000,400000000,,cpu_core/event=0x3c,umask=0x0/,150000000,75.00,,
0.200000000,800000000,,cpu_atom/cycles/u,50000000,25.00,,
0.200000000,100,,page-faults,200000000,100.00,,
0.400000000,<not counted>,,cpu_core/instructions/,0,0.00,,
0.400000000,300000000,,cpu_atom/instructions:u/,200000000,100.00,,
0.400000000,<not counted>,,cpu_atom/cycles/u,0,0.00,,
`,
  );
  const none = undefined;
  expect(samples).toEqual([
    { coreType: "big", instructions: 6e8, cycles: 3e8, ranNs: 1.5e8, metrics: [2000, none, none, 500] },
    { coreType: "small", instructions: 1e8, cycles: 2e8, ranNs: 0.5e8, metrics: [500, none, none, 500] },
    { coreType: "small", instructions: 3e8, cycles: none, ranNs: 2e8, metrics: [none, none, none, none] },
  ]);
  expect(warnings).toEqual([]);
});

test("perf's scaling for multiplexing is kept", async () => {
  const rows = "0.200000000,600,,cpu_core/instructions/,100,50.00,,\n0.200000000,400,,cpu_core/cycles/,50,25.00,,\n";
  expect((await read("mcf.txt", rows)).samples).toMatchObject([{ instructions: 600, cycles: 400, ranNs: 200 }]);
});

const onPmus = (...pmus: string[]) =>
  pmus.map((pmu, index) => `${1000 + index},,${pmu}/instructions/,100,30.00,,\n`).join("");

test("three core types are ranked by name, not by the order of their rows", async () => {
  const { samples } = await read("mcf.txt", onPmus("armv9_cortex_a510", "armv9_cortex_x2", "armv9_cortex_a710"));
  expect(samples.map(({ coreType }) => coreType)).toEqual(["small", "big", "middle"]);
});

test("a core type in the file's name wins, and takes the PMU that ran the program", async () => {
  const { samples, warnings } = await read("mcf.small.txt", onPmus("armv8_pmuv3_0", "armv8_pmuv3_1"));
  expect(samples).toMatchObject([{ coreType: "small" }]);
  expect(warnings).toEqual([expect.stringContaining("took only armv8_pmuv3_1, as small")]);
});

test("of several CPUs, the busiest is the program's", async () => {
  const { samples, warnings } = await read(
    "mcf.big.txt",
    `     0.200431870,CPU0,9,,instructions,200000000,100.00,,\n${afterTime("CPU3").replace(/#.*/, "")}`,
  );
  expect(samples).toEqual([SAMPLE]);
  expect(warnings).toEqual([expect.stringContaining("only the busiest")]);
});

test("--append gives a run each", async () => {
  expect((await read("mcf.big.txt", PLAIN + PLAIN)).runs).toHaveLength(2);
});

test("an event that no model reads is named", async () => {
  const { warnings } = await read("mcf.big.txt", `${PLAIN}0.200431870,7,,LLC-loads,200000000,100.00,,\n`);
  expect(warnings).toEqual(["mcf.big.txt:10: no model reads the event LLC-loads"]);
});

test.each([
  ["mcf.txt", PLAIN, "Name the file mcf.big.txt or mcf.small.txt"],
  ["mcf.txt", onPmus("armv8_cortex_a76", "armv8_cortex_a78", "armv8_cortex_a55"), "Name the file"],
  ["mcf.big.txt", PLAIN.replace("600000000", "<not supported>"), "holds no count of instructions"],
  ["mcf.big.txt", " Performance counter stats for './mcf':\n\n  600,000,000  instructions\n", "without -x"],
  ["mcf.big.txt", "0.2,6E+08,,instructions,2E+08,100,,\n", "as perf wrote it"],
  ["mcf.big.txt", "\n", "the file is empty"],
  ["sheet.xlsx", "PK\x03\x04", "save the sheet as CSV"],
])("%s that cannot be used says what to do (%#)", async (name, content, advice) => {
  await expect(read(name, content)).rejects.toThrow(advice);
});

test.each([
  ["runs/mcf.big.txt", "mcf", "big"],
  ["505.mcf_r-LITTLE-2.csv.gz", "505.mcf_r", "small"],
  ["big_mcf.log", "mcf", "big"],
  ["mcf.P-core.txt", "mcf", "big"],
  ["small/mcf.txt", "mcf", "small"],
  ["mcf/middle.txt", "mcf", "middle"],
  ["runs/bigsort.txt", "bigsort", undefined],
])("the path %s names its program and core type", (path, program, coreType) => {
  expect(labelOf(path)).toEqual({ program, coreType });
});

test("a trace of scheduling events is not taken for counters", () => {
  const line = "  <idle>-0 [000] d..2 10.000001: sched_switch: prev_comm=swapper prev_pid=0 prev_prio=120\n";
  expect(detectCounterFormat(Buffer.from(line))).toBeUndefined();
});

test("whole percents give way to the running times beside them", async () => {
  // perf has scaled each count up to the whole second, and cut 20.8% and 79.2% to whole numbers.
  const rows = (second) => [
    `${second}.000000000,1000.00,msec,task-clock,1000000000,100.00,1.000,CPUs utilized`,
    ...["instructions", "cycles"].flatMap((event) => [
      `${second}.000000000,3000000000,,cpu_core/${event}/,792000000,79.00,,`,
      `${second}.000000000,1500000000,,cpu_atom/${event}/,208000000,20.00,,`,
    ]),
  ];
  const { examples } = await paired({ "solver.txt": `${[1, 2, 3, 4].flatMap(rows).join("\n")}\n` });
  expect(examples.length).toBeGreaterThan(0);
  for (const { sf } of examples) expect(sf).toBeCloseTo(2, 6);
});

test.each([
  [
    "a share that prints as 0",
    [
      [993, "99"],
      [7, "0"],
    ],
  ],
  [
    "multiplexing",
    [
      [459, "45"],
      [49, "4"],
    ],
  ],
])("and so they do with %s", async (_, rows) => {
  const text = rows.map(
    ([ms, percent], rank) =>
      `1.000000000,${3e9 / (1 + 2 * rank)},,cpu_${["core", "atom"][rank]}/instructions/,${ms}000000,${percent}.00,,\n`,
  );
  const { samples } = await read(
    "mcf.txt",
    `1.000000000,1000.00,msec,task-clock,1000000000,100.00,,\n${text.join("")}`,
  );
  expect(samples.map(({ instructions, ranNs }) => instructions / ranNs)).toEqual([
    expect.closeTo(3, 9),
    expect.closeTo(1, 9),
  ]);
});
