import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { compileForKernel } from "../../../generator/kernel/generate.js";
import { builtinNames, findPolicy } from "../../../generator/policy-source.js";
import { packagePath } from "../../../io/locations.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { planDemand } from "../../../replay/simulator/plan.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { recordTo } from "../../../replay/simulator/simulate.js";
import { workloadFrom } from "../../../replay/simulator/workload/load.js";
import { TraceWriter } from "../../../replay/trace/writer.js";
import { type CEngine, cEngine } from "../../support/c-engine.js";
import { withHeadersInlined } from "../../support/memory-policy.js";
import { recordRandomRun } from "../../support/random-trace.js";
import { replayBytes } from "../../support/traces.js";

const NAMES = [...builtinNames(), "examples/acfs-juno.ts"];
const SEEDS = Number(process.env.ACFS_SEEDS ?? 3);

// The twins give ties to break.
const WORKLOAD = {
  platform: { big: 2, small: 4 },
  apps: [
    { name: "mcf", sf: 4.4, seconds: 3 },
    { name: "calculix", sf: 3.4, seconds: 2, weight: 1.5 },
    { name: "twin-1", sf: 4.5, seconds: 2 },
    { name: "twin-2", sf: 4.5, seconds: 2 },
    { name: "blast", sf: 2.1, seconds: 4, threads: 3, serial: 0.3 },
  ],
};

const ROUND_TO_NEAREST = `
static s64 rounded(s64 a, s64 b, s64 c)
{
	return (acfs_mul_div(2 * a, b, c) + 1) / 2;
}
`;

const FAULTS = [
  {
    name: "an off-by-one",
    policy: "acfs",
    plant: (c) => c.replace("set_lead(thread, bounded)", "set_lead(thread, bounded + 1)"),
    shows: "firstState",
  },
  {
    name: "a rounding",
    policy: "acfs",
    plant: (c) =>
      c.replace(/delta = acfs_mul_div/, "delta = rounded").replace(/^#include.*\n/m, `$&${ROUND_TO_NEAREST}`),
    shows: "firstState",
  },
  {
    name: "a tie-break",
    policy: "hsp",
    plant: (c) => c.replace("lead_of(thread) < lead_of(laggard)", "lead_of(thread) <= lead_of(laggard)"),
    shows: "firstDecision",
  },
  {
    name: "a dropped update",
    policy: "acfs",
    plant: (c) => c.replace(/\w+\.highest_vruntime = bounded;/, "(void)0;"),
    shows: "firstState",
  },
];

const sides = new Map();
let engine: CEngine;

beforeAll(async () => {
  const sources = await Promise.all(NAMES.map((name) => findPolicy(name.endsWith(".ts") ? packagePath(name) : name)));
  // Together, as a kernel has them, so that the shared headers are what runs.
  for (const [index, c] of (await compileForKernel(sources)).entries()) {
    sides.set(NAMES[index], { policy: await loadPolicy(sources[index]), c: withHeadersInlined(c) });
  }
  const planted = FAULTS.map(({ policy, plant }) => ({
    ...sides.get(policy).c,
    source: plant(sides.get(policy).c.source),
  }));
  engine = await cEngine([...NAMES.map((name) => sides.get(name).c), ...planted]);
});
afterAll(() => engine?.remove());

async function simulated(policy) {
  const chunks: Buffer[] = [];
  const writer = new TraceWriter((bytes) => chunks.push(bytes), "simulator", "test");
  await runDemand(planDemand(await workloadFrom(WORKLOAD, "test")), policy, { observers: [recordTo(writer)] });
  writer.flush();
  return Buffer.concat(chunks);
}

describe.each(NAMES)("%s as C", (name) => {
  const index = NAMES.indexOf(name);

  test("writes the simulator's trace byte for byte", async () => {
    const trace = await simulated(sides.get(name).policy);
    expect(engine.record(index, trace).equals(trace)).toBe(true);
    expect(engine.verify(index, trace).decisions).toBeGreaterThan(0);
  });

  test("writes TypeScript's traces of random inputs byte for byte", () => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const trace = recordRandomRun(sides.get(name).policy, seed, { threads: seed % 3 ? 12 : 80, epochs: 40 });
      expect(engine.record(index, trace).equals(trace), `seed ${seed}`).toBe(true);
    }
  });

  test("agrees with TypeScript on times and counts up to 2^53", () => {
    for (let seed = 1; seed <= SEEDS; seed += 2) {
      const trace = recordRandomRun(sides.get(name).policy, seed, { extremes: true });
      expect(engine.verify(index, trace).mismatches, `seed ${seed}`).toBe(0);
    }
  });
});

test.each(FAULTS)("replay catches $name planted in the C of $policy", async (fault) => {
  const { policy, c } = sides.get(fault.policy);
  const planted = NAMES.length + FAULTS.indexOf(fault);
  expect(fault.plant(c.source), "the line to change is no longer in the generated C").not.toBe(c.source);
  const inputs = await simulated(policy);

  const sound = await replayBytes(engine.record(NAMES.indexOf(fault.policy), inputs));
  expect(sound).toMatchObject({ verdict: "agree", mismatches: 0 });

  const faulty = await replayBytes(engine.record(planted, inputs));
  expect(faulty.verdict).toBe("differ");
  expect(faulty[fault.shows]).not.toBeNull();
  expect(engine.verify(planted, inputs).mismatches).toBeGreaterThan(0);
});
