import { expect, test } from "vitest";
import { MAX_FILE_BYTES, MAX_FILE_LINES } from "../../../train/readers/read-samples.js";
import { paired, read } from "../support.js";

const WIDE = "benchmark,sf,ipc_big,llc_mpki_big,ipc_small\nastar,1.865,1.001,12.85,0.367\nmcf,2.12,0.17,75.2,0.103\n";
const none = undefined;
const EXAMPLES = [
  { program: "astar", coreType: "big", sf: 1.865, metrics: [1001, 12_850, none, none] },
  { program: "astar", coreType: "small", sf: 1.865, metrics: [367, none, none, none] },
  { program: "mcf", coreType: "big", sf: 2.12, metrics: [170, 75_200, none, none] },
  { program: "mcf", coreType: "small", sf: 2.12, metrics: [103, none, none, none] },
];
const EUROPEAN = WIDE.replaceAll(",", ";").replaceAll(".", ",");
const withHeader = (header: string) => WIDE.replace(/.*/, header);

test.each([
  ["as it is", WIDE],
  ["with semicolons and decimal commas", EUROPEAN],
  ["with semicolons and decimal points", WIDE.replaceAll(",", ";")],
  ["with quoted decimal commas", EUROPEAN.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ",")],
  ["with Excel's sep= line", `sep=;\n${EUROPEAN}`],
  ["with a BOM and CRLF", `\uFEFF${WIDE.replaceAll("\n", "\r\n")}`],
  ["as UTF-16 with tabs", Buffer.from(`\uFEFF${EUROPEAN.replaceAll(";", "\t")}`, "utf16le")],
  ["as big-endian UTF-16", Buffer.from(`\uFEFF${WIDE}`, "utf16le").swap16()],
  ["with a title and blank rows", `"Speedups, on our 5" board",,,,\n,,,,\n\n${WIDE.replaceAll("\n", "\n,,,,\n\n")}`],
  ["with headers in any case and order of words", withHeader("Program, SF ,Big IPC,LLC MPKI (big),IPC-LITTLE")],
  ["with an empty first and last column", WIDE.replace(/.+/g, ",$&,")],
  ["with its header repeated", WIDE.replace("mcf", `${WIDE.split("\n")[0]}\nmcf`)],
  ["without a last line end", WIDE.trimEnd()],
])("a CSV %s gives the same examples", async (_, content) => {
  expect(await read("samples.csv", content)).toMatchObject({ examples: EXAMPLES, warnings: [] });
});

test("notes, summaries, cut rows and unknown columns are left out, each with a warning", async () => {
  const content = `${WIDE.replace(/.+/g, "$&,x").replace(",x", ",Colour")}Average,2,1,1,1,x\n,times,ratio,,ratio,\nMeasured in May\ngcc,1.8,0.`;
  const { examples, warnings } = await read("s.csv", content);
  expect(examples).toEqual(EXAMPLES);
  expect(warnings).toEqual([
    's.csv:1: left out the column "Colour"',
    "s.csv:4: skipped a row that is a note or a summary (and 2 more like it)",
    expect.stringMatching(/^s.csv:7: .*may be cut/),
  ]);
});

test.each(["", "#N/A", "n/a", "-"])("a cell of '%s' is missing, not 0", async (cell) => {
  expect((await read("s.csv", WIDE.replace("12.85", cell))).examples[0].metrics).toEqual([1001, none, none, none]);
});

test.each([
  [",", '"3,000,000"', '"2,000"'],
  [",", "3E+06", "2000.0"],
  [";", "3.000.000", "2.000"],
  [";", "3\u202f000\u202f000", "2,0E+03"],
  [";", "3'000'000", "2'000"],
  ["\t", "3000000", "2.000"],
])("with '%s' between cells, %s and %s are three million and two thousand", async (delimiter, instructions, misses) => {
  const rows = [
    ["program", "sf", "instructions_big", "cache-misses_big"],
    ["mcf", "2", instructions, misses],
  ];
  const { examples } = await read("s.csv", rows.map((row) => row.join(delimiter)).join("\n"));
  expect(examples[0].metrics[1]).toBe(666);
});

test.each([
  ["times", "Time big (ms),time_s_small\nmcf,1,1,1500,4.5", {}],
  ["IPC and clock columns", "mhz_big,ghz_small\nmcf,2,1,1500,1", {}],
  ["IPC and --mhz", "x,y\nmcf,2,1,,", { big: 1500, small: 1000 }],
])("without sf, the speedup factor comes from %s", async (_, rest, clocks) => {
  expect((await read("s.csv", `program,ipc_big,ipc_small,${rest}\n`, clocks)).examples[0].sf).toBeCloseTo(3, 9);
});

test("long rows are paired by instructions", async () => {
  const rows =
    "program,core type,time_ms,instructions,cycles\nmcf,Big,1,900,300\nMCF,little,1,300,300\nmcf,little,2,600,600\n";
  const { examples } = await paired({ "s.csv": rows });
  expect(examples.map(({ coreType, sf }) => `${coreType} ${sf.toFixed(3)}`)).toEqual([
    "big 3.000",
    "small 3.000",
    "small 3.000",
  ]);
});

test.each([
  [WIDE.replaceAll(".", ","), /s.csv:2: 9 cells under 5 headers.*semicolons/],
  [WIDE.replace("75.2", "lots"), /s.csv:3: column "llc_mpki_big" holds "lots"/],
  [WIDE.replace("75.2", "-75.2"), /s.csv:3: .* a number of 0 or more/],
  [EUROPEAN.replace("75,2", "75.2"), /s.csv:3: .* written like 1,5/],
  [WIDE.replace("mcf", ""), /s.csv:3: .* a program's name/],
  [WIDE.replace("mcf", '"mcf'), /s.csv: not valid CSV/],
  [withHeader("program,sf,ipc_big,big IPC,ipc_small"), /s.csv:1: the columns "ipc_big" and "big IPC" mean the same/],
  [withHeader("program,gain,ipc_big,llc_mpki_big,ipc_small"), /s.csv:2: the row lacks a speedup factor/],
  ["program,sf,ipc\nmcf,2,1\n", /s.csv:2: the row lacks a core type/],
  ["program,sf,ipc_big\n", /s.csv: no rows/],
])("a bad CSV is refused at its place (%#)", async (content, message) => {
  await expect(read("s.csv", content)).rejects.toThrow(message);
});

test("a file past the limits is refused", async () => {
  await expect(read("s.csv", Buffer.alloc(MAX_FILE_BYTES + 1))).rejects.toThrow("limit of 32 MiB");
  await expect(read("s.csv", "\n".repeat(MAX_FILE_LINES + 1))).rejects.toThrow("limit of 500000 lines");
});
