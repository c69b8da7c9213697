import { expect, test } from "vitest";
import { NONE } from "../../../replay/engine/load/load.js";
import { runDemand } from "../../../replay/simulator/run-demand.js";
import { EventKind, Hold } from "../../../replay/trace/records.js";
import { policyFrom } from "../../support/policy.js";
import { demandOf, listener, MS, run } from "./support.js";

test("a thread is the policy's from when it is placed until it is released", async () => {
  const policy = await policyFrom(`
import { coreTypeAt, globalState, place, release, runnableThreads } from "acfs/dsl";
const clock = globalState({ epochs: 0 });
export function onEpoch(_elapsedNs: number): void {
  clock.epochs++;
  for (const thread of runnableThreads()) {
    if (clock.epochs === 5) place(thread, thread.coreType);
    if (clock.epochs === 10) place(thread, coreTypeAt(1));
    if (clock.epochs === 25) release(thread);
  }
}`);
  const heard = listener();
  const free = await runDemand(demandOf([1, 1], [{ steps: [{ workNs: 1e12, sf: 2 }] }]), policy, heard);
  expect(heard.of(EventKind.Outcome).map(({ rank, value }) => [rank, value])).toEqual([
    [0, Hold.Held],
    [1, Hold.Held],
    [1, Hold.Free],
    [0, Hold.Free],
  ]);
  expect(free).toMatchObject({ moves: 1, swaps: 0, linuxMoves: 1 });
  expect(free.threads).toMatchObject([{ ranNs: [700 * MS, 300 * MS], heldNs: 400 * MS }]);

  const recorded = demandOf([1, 1], [{ steps: [{ workNs: 1e12, sf: 2, freeCoreType: 0 }] }], { migrationCostNs: MS });
  expect(await runDemand(recorded, policy)).toMatchObject({
    placedByLinux: false,
    threads: [{ displacedNs: 300 * MS, workNs: 700 * MS + (299 * MS) / 2 }],
  });
  const held = await runDemand(demandOf([1, 1], [{ steps: [{ workNs: 1e12, sf: 2 }] }]), policy, { holdAll: true });
  expect(held.threads).toMatchObject([{ ranNs: [200 * MS, 800 * MS], heldNs: 1000 * MS }]);
});

test("a free thread keeps its recorded core types, waits and wake-up times, at no cost", async () => {
  const steps = [
    { workNs: 100 * MS, sf: 2, slowdowns: [1, 3], freeCoreType: 1, delayNs: 50 * MS, sleepUntilNs: 500 * MS },
    { workNs: 100 * MS, sf: 2, freeCoreType: 0, sleepUntilNs: 10 * MS },
  ];
  const heard = listener();
  const result = await runDemand(demandOf([1, 1], [{ steps }], { migrationCostNs: MS }), NONE, heard);
  expect(result.threads).toMatchObject([{ ranNs: [100 * MS, 300 * MS], runnableNs: 450 * MS, leftNs: 600 * MS }]);
  expect(result).toMatchObject({ linuxMoves: 0, applications: [{ responseNs: { p50: 350 * MS } }] });
  expect(heard.of(EventKind.Wake).map(({ timeNs }) => timeNs)).toEqual([20 * MS, 520 * MS]);
});

test("a free thread's own weight decides its part of a core, and the policy is not told of it", async () => {
  const heard = listener();
  const threads = [3072, undefined].map((freeWeight) => ({ steps: [{ workNs: 1e12, sf: 2, freeWeight }] }));
  const result = await runDemand(demandOf([1], threads), NONE, heard);
  expect(result.threads.map(({ ranNs }) => ranNs[0])).toEqual([750 * MS, 250 * MS]);
  expect(heard.of(EventKind.Weight)).toEqual([]);
});

test("a real program is simulated only when the workload gives its seconds", async () => {
  const app = { command: "xz -9 big.tar", sf: 2 };
  await expect(run({ platform: "juno", apps: [app] }, "none")).rejects.toThrow(
    /"xz" runs a real program; give its seconds/,
  );
  expect((await run({ platform: "juno", apps: [{ ...app, seconds: 1 }] }, "none")).seconds).toBeCloseTo(3, 6);
});
