/**
 * Checks `acfs measure` against known answers on a quiet machine, whose CPUs 0 and 1 may be alike. Exits 1 on a miss.
 *
 *   levels [SECONDS]   programs with SFs of 3 and 1.5 are found so, and acfs-s slows both by 9/7
 *   ties [SECONDS]     none against itself is a tie in at least 9 trials of 10
 */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa, execaNode } from "execa";
import { packagePath } from "../../io/locations.js";
import type { Measurement } from "../../measure/result.js";

const SFS = [3, 1.5];
/** With a share b of the big core, the slowdowns are 3 / (1 + 2b) and 1.5 / (1.5 - b/2). They are equal at b = 2/3. */
const LEVEL_SLOWDOWN = 9 / 7;
const TOLERANCE = 0.1;
const TRIALS = 10;

const cwd = mkdtempSync(join(tmpdir(), "acfs-bench-"));

async function measure(seconds: string, policy: string): Promise<Measurement> {
  const commands = SFS.map((sf) => `--command=./uneven ${seconds} ${sf}`);
  const args = ["measure", "--cores=0/1", ...commands, `--policy=${policy}`, "--json"];
  const { stdout } = await execaNode(packagePath("dist/acfs.js"), args, { cwd });
  const measurement: Measurement = JSON.parse(stdout);
  console.log(measurement.headline);
  for (const warning of measurement.warnings) if (warning.startsWith("Other load")) console.log(`  ${warning}`);
  return measurement;
}

function check(holds: boolean, text: string): void {
  console.log(`${holds ? "ok    " : "MISSED"} ${text}`);
  if (!holds) process.exitCode = 1;
}

function checkNear(what: string, actual: number, expected: number): void {
  check(Math.abs(actual / expected - 1) <= TOLERANCE, `${what}: ${actual.toFixed(3)} for ${expected.toFixed(3)}`);
}

async function levels(seconds = "1.5"): Promise<void> {
  const [, { apps, againstNone }] = (await measure(seconds, "acfs-s")).results;
  for (const [index, { name, sf, slowdown }] of apps.entries()) {
    checkNear(`the SF of ${name}`, sf, SFS[index]);
    checkNear(`the slowdown of ${name}`, slowdown, LEVEL_SLOWDOWN);
  }
  check(againstNone?.verdict === "difference", `acfs-s against none is a ${againstNone?.verdict}`);
}

async function ties(seconds = "0.05"): Promise<void> {
  let count = 0;
  for (let trial = 0; trial < TRIALS; trial++)
    if ((await measure(seconds, "none")).results[1].againstNone?.verdict === "tie") count++;
  check(count >= TRIALS - 1, `none against itself is a tie in ${count} of ${TRIALS} trials`);
}

try {
  const [which, seconds] = process.argv.slice(2);
  await execa("cc", ["-O2", packagePath("bench/measure/uneven.c"), "-o", "uneven"], { cwd });
  if (which !== "ties") await levels(seconds);
  if (which !== "levels") await ties(seconds);
} finally {
  rmSync(cwd, { recursive: true });
}
