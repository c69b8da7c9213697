import { expect, test } from "vitest";
import { builtinNames, findPolicy } from "../../../generator/policy-source.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { simulate } from "../../../replay/simulator/simulate.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import { EventKind } from "../../../replay/trace/records.js";
import { withModule } from "../../../vm/boot/system.js";
import { EXAMPLE_WORKLOAD, patched, runChecked } from "../support/guests.js";

async function runBesideSimulator(version, typed, policy) {
  const { result, workload, choice } = await runChecked(await patched(version), typed, policy);
  const simulated = await simulate(workload, choice.policy, { settings: choice.settings });
  console.log(`${policy}: unfairness ${result.unfairness.toFixed(3)}, simulated ${simulated.unfairness.toFixed(3)}`);
  return { result, simulated };
}

test.each(builtinNames())("%s replays, and is as unfair as in the simulator to within 5 percent", async (policy) => {
  const { result, simulated } = await runBesideSimulator("6.1", EXAMPLE_WORKLOAD, policy);
  expect(Math.abs(result.unfairness / simulated.unfairness - 1)).toBeLessThan(0.05);
});

test.each([
  ["2B-10S with a multithreaded program", packagePath("examples/2b-10s.json")],
  [
    "three clusters with weights",
    {
      platform: [1, 2, 1],
      apps: [3.5, 3, 2.5, 2].map((sf, index) => ({ name: `sf-${sf}`, sf, seconds: 10, weight: index ? 1 : 1.25 })),
    },
  ],
  [
    "phases, sleeps, barriers, late arrivals and new threads",
    {
      platform: { big: 2, small: 3 },
      apps: [
        { name: "phases", phases: [4, 1.5].map((sf) => ({ sf, seconds: 5 })) },
        { name: "sleeper", sf: 3, seconds: 0.5, sleepSeconds: 0.3, repeat: 12 },
        { name: "barriers", sf: 2, seconds: 14, threads: 2, serial: 0.3, barriers: 20, restart: "new-threads" },
        { name: "late", sf: 2.5, seconds: 10, arrivalSeconds: 4, restart: "never" },
      ],
    },
  ],
])("on %s, each slowdown is the simulator's to within 10 percent", async (_, workload) => {
  const { result, simulated } = await runBesideSimulator("6.12", workload, "acfs");
  for (const [index, { name, slowdown }] of result.apps.entries()) {
    expect(Math.abs(slowdown / simulated.apps[index].slowdown - 1), name).toBeLessThan(0.1);
  }
});

/** The share of big-core time that went to the thread `name` between two times, and the kinds of event seen. */
async function bigCoreShare(trace: Buffer, name: string, fromSeconds: number, toSeconds: number) {
  const kinds = new Set();
  let [id, ownNs, allNs] = [0, 0, 0];
  await readAmptrace(memorySource(trace), {
    names: (names) => {
      id = names.find((named) => named.name === name)?.thread ?? id;
    },
    batch(batch) {
      for (let at = 0; at < batch.length; at++) {
        kinds.add(batch.kinds[at]);
        const inWindow = batch.timeNs > fromSeconds * 1e9 && batch.timeNs < toSeconds * 1e9;
        if (!inWindow || batch.kinds[at] !== EventKind.Ran || batch.coreTypes[at] !== 0) continue;
        allNs += batch.values[at];
        if (batch.threads[at] === id) ownNs += batch.values[at];
      }
    },
    damage: () => expect.unreachable(),
  });
  return { share: ownNs / allNs, kinds };
}

test("a counter model, loaded as a policy module, moves threads as their phases change", async () => {
  const model = packagePath("examples/page-fault-model.ts");
  const system = await withModule((await patched("6.1")).kernel, "policy-module", [await findPolicy(model)]);
  const phases = [4, 1.5].map((sf) => ({ sf, seconds: 20 }));
  const apps = [
    { name: "falling", phases },
    { name: "rising", phases: phases.toReversed() },
  ];
  const settings = [
    { name: "sfSource", value: "model" },
    { name: "swapPeriodMs", value: "200" },
  ];
  const { trace } = await runChecked(system, { platform: [1, 1], runs: 1, apps }, model, { settings });

  // Equal progress gives the thread with SF 4 a share f, where f + (1 - f) / 4 = (1 - f) + f / 1.5. A phase lasts 26 s.
  const fairShare = 9 / 13;
  const first = await bigCoreShare(trace, "falling", 2, 24);
  const second = await bigCoreShare(trace, "falling", 28, 50);
  console.log(`big-core share by phase: ${first.share.toFixed(3)}, ${second.share.toFixed(3)}`);
  expect(first.share).toBeCloseTo(fairShare, 1);
  expect(second.share).toBeCloseTo(1 - fairShare, 1);
  expect(first.kinds).toContain(EventKind.Counters);
  expect(first.kinds).not.toContain(EventKind.StaticSf);
});
