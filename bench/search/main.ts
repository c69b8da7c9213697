/**
 * Does the search catch bugs, and does its gate leave a harmless change alone? Exits 1 on a miss or a false alarm.
 *
 *     npm run bench:search -- bugs [WORDS]     the planted bugs, or those whose names hold the words
 *     npm run bench:search -- seeds [N] [FROM] a swap period that is 5% off, on N seeds (20), told and blind
 */
import type { SearchDiffOptions } from "../../replay/diff/search/search-diff.js";
import { searchDiffInDetail } from "../../replay/diff/search/search-diff.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { stressInDetail } from "../../replay/search/stress.js";
import { type Bug, KNOWN_BUGS, LATER_BUGS, plant, RELEASE } from "./bugs.js";

const A_FIFTH = { amount: 20, percent: true };
const GATES: SearchDiffOptions = { maxUnfairnessIncrease: A_FIFTH, maxSlowdownIncrease: A_FIFTH, verdictOnly: true };

async function catcherOf(bug: Bug): Promise<string | undefined> {
  const [policy, blind] = [await plant(bug), bug.policy === "acfs-learn"];
  const { gate, runs } = (await searchDiffInDetail(`${bug.policy}@${RELEASE}`, policy, { ...GATES, blind })).result;
  if (gate?.verdict === "fail")
    return `the gate, at run ${runs}: ${gate.findings.find((one) => !one.startsWith("--"))}`;
  // The release breaks `waiting` without any planted bug.
  const { result } = await stressInDetail(policy, { blind, skip: ["harm", "waiting"], verdictOnly: true });
  const broken = Object.entries(result.broken).find(([, count]) => count > 0);
  return broken && `stress, at run ${result.runs}: ${broken[0]}`;
}

async function catchBugs(words = ""): Promise<boolean> {
  const bugs = [...KNOWN_BUGS, ...LATER_BUGS].filter(({ name }) => name.includes(words));
  let caught = 0;
  for (const bug of bugs) {
    const catcher = await catcherOf(bug);
    if (catcher) caught++;
    console.log(`${bug.name} (${bug.file}): ${catcher ? `caught by ${catcher}` : "MISSED"}`);
  }
  console.log(`Caught ${caught} of ${bugs.length}.`);
  return caught === bugs.length;
}

/** The period is shorter on odd seeds, and longer on even ones. */
async function passHarmlessChange(count = "20", from = "1"): Promise<boolean> {
  let passed = 0;
  for (let seed = Number(from); seed < Number(from) + Number(count); seed++) {
    for (const blind of [false, true]) {
      const policy = await loadPolicy(blind ? "acfs-learn" : "acfs");
      const usual = Number(policy.parameters.find(({ name }) => name === "swapPeriodMs")?.default);
      const value = String(Math.round(usual * (seed % 2 === 1 ? 0.95 : 1.05)));
      const options = { ...GATES, seed, blind, settingsB: [{ name: "swapPeriodMs", value }] };
      const { gate, b } = (await searchDiffInDetail(policy, policy, options)).result;
      if (gate?.verdict === "pass") passed++;
      console.log(
        `seed ${seed}, ${b.label}, ${blind ? "blind" : "told"}: ${gate?.verdict}. ${gate?.findings.join(" ")}`,
      );
    }
  }
  console.log(`Passed ${passed} of ${2 * Number(count)}.`);
  return passed === 2 * Number(count);
}

const [part, ...words] = process.argv.slice(2);
const parts = part === "bugs" ? [catchBugs] : part === "seeds" ? [passHarmlessChange] : [catchBugs, passHarmlessChange];
for (const run of parts) if (!(await run(...words))) process.exitCode = 1;
