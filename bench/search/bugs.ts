/** Bugs of the kind that authors make, each planted in a copy of a built-in of 0.2.0, whose sources no longer change. */
import { builtinSource } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import type { Policy } from "../../replay/engine/policy.js";

export const RELEASE = "0.2.0";

export interface Bug {
  name: string;
  /** `acfs` is searched told, and `acfs-learn` blind, as each is meant to run. */
  policy: "acfs" | "acfs-learn";
  /** Under policies/. */
  file: string;
  before: string;
  after: string;
}

/** The kinds that the search was built to catch. */
export const KNOWN_BUGS: Bug[] = [
  {
    name: "a flipped comparison",
    policy: "acfs",
    file: "lib/placement.ts",
    before: "leadOf(thread) < leadOf(laggard)",
    after: "leadOf(thread) > leadOf(laggard)",
  },
  { name: "no onWake", policy: "acfs", file: "acfs.ts", before: "onSleep, onWake }", after: "onSleep }" },
  {
    name: "no onCounters",
    policy: "acfs-learn",
    file: "acfs-learn.ts",
    before: 'export { onCounters } from "acfs/lib/speedup";',
    after: "",
  },
  {
    name: "a division by a count that can be 0",
    policy: "acfs",
    file: "lib/placement.ts",
    before: "max(threshold, 1);",
    after: "max(threshold, 1) + (threshold % coreTypeAt(0).runnableCount);",
  },
  {
    name: "an overflow after 50 minutes",
    policy: "acfs",
    file: "lib/vruntime.ts",
    before: "system.clockUs += div(elapsedNs, 1000);",
    after: "system.clockUs = div((system.clockUs * 1000 + elapsedNs) * 3000, 3_000_000);",
  },
  {
    name: "a forgotten third core type",
    policy: "acfs",
    file: "lib/placement.ts",
    before: "if (slow.rank <= fast.rank) continue;",
    after: "if (fast.rank !== 0 || slow.rank !== 1) continue;",
  },
  {
    name: "weights forgotten",
    policy: "acfs",
    file: "acfs.ts",
    before: "TICK_NS * thread.weight",
    after: "TICK_NS * DEFAULT_WEIGHT",
  },
  {
    name: "weights inverted",
    policy: "acfs",
    file: "acfs.ts",
    before: "100 * DEFAULT_WEIGHT, TICK_NS * thread.weight",
    after: "100 * thread.weight, TICK_NS * DEFAULT_WEIGHT",
  },
  {
    name: "an off-by-one in balancing",
    policy: "acfs",
    file: "lib/load-balance.ts",
    before: "nth <= coreType.physicalCores",
    after: "nth < coreType.physicalCores",
  },
  {
    name: "newcomers start at 0",
    policy: "acfs",
    file: "acfs.ts",
    before: "startVruntime(thread, highestVruntime())",
    after: "startVruntime(thread, 0)",
  },
];

/** Written after the generator was settled, in other files, to see what it catches without having been made to. */
export const LATER_BUGS: Bug[] = [
  {
    name: "a thread that shares a core is never busy",
    policy: "acfs",
    file: "lib/activity.ts",
    before: "claims > THRONG * claim ? 0 : mulDiv(aloneUs, claim, claims)",
    after: "claims > THRONG * claim ? 0 : mulDiv(aloneUs, claims, claim)",
  },
  {
    name: "siblings are taken for rivals, and rivals for siblings",
    policy: "acfs",
    file: "lib/holding.ts",
    before: "contender !== thread.app.id",
    after: "contender === thread.app.id",
  },
  {
    name: "an application's speedup ignores its threads",
    policy: "acfs",
    file: "lib/speedup.ts",
    before: "mulDiv(sf - ONE, bigCores, threads)",
    after: "mulDiv(sf - ONE, bigCores, bigCores)",
  },
  {
    name: "leads stop at 31 bits",
    policy: "acfs",
    file: "lib/lead.ts",
    before: "clamp(lead, -HIGHEST_LEAD, HIGHEST_LEAD)",
    after: "clamp(lead, -2_147_483_647, 2_147_483_647)",
  },
  {
    name: "sleep is no progress",
    policy: "acfs-learn",
    file: "lib/progress.ts",
    before: "if (sleptUs > 0) credit(thread, sleptUs);",
    after: "if (sleptUs < 0) credit(thread, sleptUs);",
  },
  {
    name: "a memory in milliseconds for microseconds",
    policy: "acfs-learn",
    file: "lib/progress.ts",
    before: "MEMORY_US = 300_000_000",
    after: "MEMORY_US = 300_000",
  },
  {
    name: "the thread that is ahead of its team is helped",
    policy: "acfs-learn",
    file: "lib/team.ts",
    before: "member(thread).workUs - team(thread.app).leastWorkUs",
    after: "team(thread.app).leastWorkUs - member(thread).workUs",
  },
  {
    name: "a team alone is as fast as one thread",
    policy: "acfs-learn",
    file: "lib/alone.ts",
    before: "return threads * ONE;",
    after: "return ONE;",
  },
  {
    name: "a move up is measured upside down",
    policy: "acfs-learn",
    file: "lib/move-sampling.ts",
    before: "ratioOf(own.instructionsPerMs, own.leftInstructionsPerMs)",
    after: "ratioOf(own.leftInstructionsPerMs, own.instructionsPerMs)",
  },
  {
    name: "a mean that runs away from its values",
    policy: "acfs-learn",
    file: "lib/average.ts",
    before: "const gap = value - mean;",
    after: "const gap = mean - value;",
  },
];

export function plant({ name, policy, file, before, after }: Bug): Promise<Policy> {
  const source = builtinSource(policy, RELEASE);
  const path = packagePath("policies", file);
  if (!source.read(path)?.includes(before)) throw new Error(`${name}: ${file} has no "${before}"`);
  const read: typeof source.read = (one) =>
    one === path ? source.read(one)?.replace(before, after) : source.read(one);
  return loadPolicy({ ...source, label: `${policy} with a bug`, read });
}
