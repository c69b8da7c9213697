import { expect, test } from "vitest";
import { optimalShares } from "../../../replay/simulator/results/optimum.js";
import { seededRandom } from "../../fuzz/fuzz.js";
import { expectWithin, run } from "./support.js";

const MIX_COUNT = Number(process.env.ACFS_MIXES ?? 3);
const random = seededRandom(11);
const mixes = Array.from({ length: MIX_COUNT }, (_, index) => {
  const cores = [2, 16][index] ?? 2 + random(15);
  const big = 1 + random(cores - 1);
  return { big, small: cores - big, sfs: Array.from({ length: cores }, () => 1 + random(3700) / 1000) };
});

function closedForm(sfs: number[], shares: number[]) {
  const slowdowns = sfs.map((sf, index) => sf / (1 + shares[index] * (sf - 1)));
  return {
    unfairness: Math.max(...slowdowns) / Math.min(...slowdowns),
    asp: sfs.reduce((sum, sf, index) => sum + shares[index] * (sf - 1), 0),
  };
}

test.each(mixes)(
  "on $big big and $small small cores, policies meet their closed forms",
  async ({ big, small, sfs }) => {
    const workload = { platform: { big, small }, apps: sfs.map((sf) => ({ sf, seconds: 100 })) };
    const cut = sfs.toSorted((a, b) => b - a)[big - 1];
    const forms = {
      rr: closedForm(sfs, Array(sfs.length).fill(big / sfs.length)),
      hsp: closedForm(
        sfs,
        sfs.map((sf) => Number(sf >= cut)),
      ),
      "acfs-s": closedForm(
        sfs,
        optimalShares(
          sfs.map((sf) => ({ sf, weight: 1 })),
          big,
        ),
      ),
    };
    const best = forms["acfs-s"];
    let previousAsp = 0;
    for (const [policy, expected] of Object.entries(forms)) {
      const result = await run(workload, policy);
      const percent = policy !== "acfs-s" ? 3 : best.unfairness < 1.0001 ? 2 : 5;
      expectWithin(percent, result.unfairness, expected.unfairness, `${policy}'s unfairness`);
      expectWithin(percent, result.asp, expected.asp, `${policy}'s ASP`);
      previousAsp = result.asp;
    }
    for (const unfairnessFactor of [1.2, 2]) {
      const { asp, unfairness } = await run(workload, "acfs-s", { unfairnessFactor });
      expect(asp).toBeGreaterThan(previousAsp * 0.995);
      expect(unfairness).toBeLessThan(1.03 * unfairnessFactor * best.unfairness);
      previousAsp = asp;
    }
  },
);

test("Opt-Unfairness of SFs 4, 3, 2 and 1.1 on two big cores is 1.146, and a weight of 2 halves a slowdown", async () => {
  const optimumOf = async (apps) =>
    (await run({ platform: "quickia", apps: apps.map((app) => ({ ...app, seconds: 0.1 })) })).optimum;
  expect((await optimumOf([4, 3, 2, 1.1].map((sf) => ({ sf }))))?.unfairness).toBeCloseTo(1.146, 3);
  expect(await optimumOf([{ sf: 2, threads: 2 }])).toBeUndefined();
  const [heavy, light] = optimalShares(
    [
      { sf: 4, weight: 2 },
      { sf: 4, weight: 1 },
    ],
    1,
  );
  expect((1 + 3 * heavy) / (1 + 3 * light)).toBeCloseTo(2, 6);
});

test.each([
  [850, 2.5],
  [300, 4],
])("at swapPeriodMs %i and an SF equal to averageSf, a pair swaps every two periods", async (swapPeriodMs, sf) => {
  const workload = { platform: { big: 1, small: 1 }, apps: [{ sf, seconds: 30, copies: 2 }] };
  const { seconds, swaps } = await run(workload, "acfs", { swapPeriodMs, averageSf: sf });
  // A swap waits for the epoch's end, and the overshoot is then travelled back.
  expectWithin(7, (1000 * seconds) / swaps, 2 * swapPeriodMs);
});
