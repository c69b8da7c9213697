import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { corpus } from "../../support/cli.js";
import { read } from "../support.js";

const SIMPLE = `[Event-to-counter mappings]
pmc0=instr
pmc1=cycles
pmc3=llc_misses
virt0=energy_core
[Event counts]
nsample    pid      event          pmc0          pmc1          pmc3     etime_us         virt0
      1   4242       tick       3000000       2000000          6000         1000           791
      2   4242       exit       1000000       2000000           500         1000           402
[Process times]
real	0.002
`;

test("counters are found through their mappings, and times in etime_us", async () => {
  expect(await read("mcf.small.txt", SIMPLE)).toMatchObject({
    samples: [
      { coreType: "small", instructions: 3e6, ranNs: 1e6, metrics: [1500, 2000, undefined, undefined] },
      { coreType: "small", instructions: 1e6, ranNs: 1e6, metrics: [500, 500, undefined, undefined] },
    ],
    warnings: [],
  });
});

test("event sets that take turns make one sample, and the coretype column names the core type", async () => {
  const { samples } = await read(
    "mcf.txt",
    `pmc0=instr(0),instr(1)
pmc1=cycles(0),llc_misses(1)
pmc2=mispred_branches(1)
nsample    pid coretype expid      event          pmc0          pmc1          pmc2
      1   4242        1     0       tick          3000          2000             -
      2   4242        1     1       tick          1000             4             7
      3   4242        0     0  migration          1000          4000             -
`,
  );
  expect(samples).toMatchObject([
    { coreType: "big", instructions: 4000, metrics: [1500, 4000, 7000, undefined] },
    { coreType: "small", instructions: 1000, metrics: [250, undefined, undefined, undefined] },
  ]);
});

test("system-wide samples give the busiest CPU's", async () => {
  const table = "pmc0=instr\nnsample cpu event pmc0\n1 0 tick 5\n1 1 tick 900\n2 0 tick 6\n2 1 tick 800\n";
  expect((await read("mcf.big.txt", table)).samples.map(({ instructions }) => instructions)).toEqual([900, 800]);
});

test("a file cut inside its last number is read up to that row, with a warning", async () => {
  const { samples, warnings } = await read("mcf.big.txt", SIMPLE.slice(0, SIMPLE.indexOf("402") + 1));
  expect(samples).toHaveLength(1);
  expect(warnings).toEqual([expect.stringMatching(/:9: .*may be cut/)]);
});

describe.skipIf(!corpus)("a real libpmctrack table (needs ACFS_CORPUS)", () => {
  const table = () => readFileSync(join(corpus, "traces/pmctrack/fib_heap.txt"), "utf8");

  test("without event names, it says which lines to add", async () => {
    await expect(read("heap.big.txt", table())).rejects.toThrow(/heap.big.txt:3: .*pmc0=instr/);
  });

  test("with them, each tick lasts the stated period, and the last sample an unknown time", async () => {
    const { samples } = await read("heap.big.txt", `pmc0=instr\npmc4=llc_misses\n${table()}`);
    expect(samples.map(({ ranNs }) => ranNs)).toEqual([...Array(12).fill(250e6), undefined]);
    expect(samples[0].instructions).toBe(629_554_817);
  });
});
