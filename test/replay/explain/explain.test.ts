import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { describeExplanation } from "../../../replay/explain/describe.js";
import { Explainer } from "../../../replay/explain/explain.js";
import { FAULTY_TOY, set, simulatedTrace, TOY, TOY_SWAP_LINE, TOY_TEST_LINE, toy } from "../../support/toy.js";
import { EPOCH_NS, recordBusyRun, replayBytes } from "../../support/traces.js";

async function explain(timeNs: number, text = TOY, settings = []) {
  const policy = await toy(text);
  const observer = new Explainer(timeNs);
  const { verdict } = await replayBytes(recordBusyRun(policy), { policies: [policy], observer, settings });
  const explanation = observer.finish("run");
  return { verdict, ...explanation, text: explanation && describeExplanation(explanation) };
}

// Threads start to run after the first epoch, so the toy policy's gap of 100 ms is reached in the sixth.
it("shows the tests that led to a decision, with their values, and leaves the verdict alone", async () => {
  const { decisions, verdict, nextDecisionNs } = await explain(6 * EPOCH_NS + 400_000);
  const tests = [{ line: TOY_TEST_LINE, values: "100000000 < 100000000", outcome: false }];
  expect(decisions).toMatchObject([
    { text: "swap mcf[211] (big) with gobmk[213] (small)", path: [{ line: TOY_SWAP_LINE, tests }] },
  ]);
  expect([verdict, nextDecisionNs]).toEqual(["agree", 7 * EPOCH_NS]);
});

it("shows the test that stood in the way of one, and the state behind it", async () => {
  const { heldBackBy, text } = await explain(4.5 * EPOCH_NS);
  expect(heldBackBy).toMatchObject([{ line: TOY_TEST_LINE, values: "80000000 < 100000000", outcome: true }]);
  expect(text).toMatch(
    /ends at 0\.100 s \(gapMs=100\).*Previous decision: none\. Next: 0\.120 s.*mcf\[211\] +big +80000000/s,
  );
});

it("says so when the trace holds another decision", async () => {
  const { text } = await explain(6 * EPOCH_NS, TOY, set("gapMs", 500));
  expect(text).toContain("The trace has instead: swap mcf[211] (big) with gobmk[213] (small)");
});

it("shows where the policy faulted", async () => {
  expect((await explain(6 * EPOCH_NS, FAULTY_TOY)).fault).toMatchObject({
    text: expect.stringContaining("overflow"),
    source: [{ line: 5 }],
  });
});

it("refuses a time past the end", async () => {
  await expect(explain(5e9)).rejects.toThrow("past the last epoch replayed, which ends at 4.000 s");
});

it("leaves out tests that only steer a loop, and values that add nothing", async () => {
  const observer = new Explainer(1e9);
  await replayBytes(recordBusyRun(await loadPolicy("acfs@0.1.0")), { observer });
  const text = describeExplanation(observer.finish("run"));
  expect(text).toMatch(/swapThreshold\n +-?\d+ < 510000 is true/);
  expect(text).not.toMatch(/slow\.rank|true \|\|/);
  const counting = TOY.replace("  let rich", "  if (_elapsedNs === 20_000_000) return;\n  let rich");
  expect((await explain(EPOCH_NS, counting)).text).toMatch(/_elapsedNs === 20_000_000 is true\n +Previous/);
});

it("shows a sleeping thread, a free one, and first the one that is asked for", async () => {
  const apps = [
    { name: "hog", sf: 2, seconds: 3 },
    { name: "dozer", sf: 2, seconds: 0.01, sleepSeconds: 1, repeat: 3 },
  ];
  const trace = readFileSync((await simulatedTrace({ platform: { big: 1, small: 1 }, apps })).path);
  const at = async (...threads: string[]) => {
    const observer = new Explainer(1.5e9, threads);
    await replayBytes(trace, { observer });
    return observer.finish("run");
  };
  expect(describeExplanation(await at())).toMatch(
    /hog\[\d+\] +big, free \(alone\) +\d.*\n +dozer\[\d+\] +\w+, free \(light\), asleep +\d.*\n +light: .*\n +alone: no other job/,
  );
  expect((await at("Dozer")).threads[0]).toMatchObject({ runnable: false, held: false });
  await expect(at("doser")).rejects.toThrow('no such thread at 1.500 s. Did you mean "dozer"?');
});

it("shows the way to a release, and an array as one field", async () => {
  const text = `import { array, place, release, runnableThreads, threadState } from "acfs/dsl";
    const seen = threadState({ counts: array(2, 0) });
    export function onEpoch(): void {
      for (const thread of runnableThreads()) {
        seen(thread).counts[1] += 1;
        if (seen(thread).counts[1] > 2) release(thread);
        else place(thread, thread.coreType);
      }
    }`;
  expect((await explain(3 * EPOCH_NS, text)).text).toMatch(
    /release mcf\[211\] \(big\), because.*3 > 2 is true.*each of these: counts \[0 3\]/s,
  );
});
