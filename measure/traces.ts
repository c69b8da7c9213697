/** Cross-checks the traces of a policy's runs, and reads from them what the policy did. */
import { readFileSync } from "node:fs";
import { openBytes } from "../io/byte-source.js";
import { InputError } from "../io/input-error.js";
import { writeOutput } from "../io/output.js";
import { replayTrace } from "../replay/cross-check/replay.js";
import type { Verdict } from "../replay/cross-check/result.js";
import type { Policy } from "../replay/engine/policy.js";
import { readAmptrace, readHeader } from "../replay/trace/reader.js";
import { EventKind, Hold, isAmptrace, isEntry } from "../replay/trace/records.js";
import { markEmulated } from "../vm/mark-emulated.js";
import { type Folder, runFile } from "./folder.js";
import { mean, sum } from "./statistics.js";

export interface CrossChecks {
  /** The worst of the traces'. */
  verdict: Verdict;
  traces: string[];
  decisions: number;
  mismatches: number;
}

export interface TraceFindings {
  crossCheck: CrossChecks;
  /** These two are means over the repeats, and null if no trace could be read. */
  swaps: number | null;
  moves: number | null;
  sfSource: string | undefined;
  fault: string | undefined;
  warnings: string[];
}

interface Activity {
  swaps: number;
  moves: number;
  sfSource: string;
}

async function activityIn(path: string): Promise<Activity> {
  const activity = { swaps: 0, moves: 0, sfSource: "none" };
  const ranks = new Map<number, number>();
  await readAmptrace(await openBytes(path), {
    snapshot({ threads, parameters }) {
      for (const { id, coreType } of threads) ranks.set(id, coreType);
      activity.sfSource = parameters.find(({ name }) => name === "sfSource")?.value ?? "none";
    },
    batch({ length, kinds, threads, coreTypes, values, decisions }) {
      activity.swaps += decisions.filter(({ kind }) => kind === "swap").length;
      for (let at = 0; at < length; at++) {
        const isOutcome = kinds[at] === EventKind.Outcome;
        if (isOutcome && values[at] === Hold.Held && ranks.get(threads[at]) !== coreTypes[at]) activity.moves++;
        if (isOutcome || isEntry(kinds[at])) ranks.set(threads[at], coreTypes[at]);
      }
    },
    damage() {},
  });
  return activity;
}

/** The recorder cannot know that it ran in a guest, and a trace must not pass for hardware's once it is copied. */
export async function markTraces(folder: Folder): Promise<string[]> {
  const marked: string[] = [];
  for (const [policy, { name }] of folder.experiment.policies.entries()) {
    for (const { number } of name === "none" || !folder.experiment.emulation ? [] : folder.repeats) {
      const path = runFile(folder, policy, number, "amptrace");
      try {
        if ((await readHeader(await openBytes(path))).emulated) continue;
        await writeOutput(path, isAmptrace, async (write) => write(await markEmulated(readFileSync(path))));
        marked.push(path);
      } catch (error) {
        // The cross-check reports a trace that cannot be read.
        if (!(error instanceof InputError)) throw error;
      }
    }
  }
  return marked;
}

/** Without `source`, the traces are checked against the built-in that they name. */
export async function checkTraces(folder: Folder, policy: number, source: Policy | undefined): Promise<TraceFindings> {
  const traces = folder.repeats.map(({ number }) => runFile(folder, policy, number, "amptrace"));
  const crossCheck: CrossChecks = { verdict: "agree", traces, decisions: 0, mismatches: 0 };
  const activities: Activity[] = [];
  const warnings: string[] = [];
  let fault: string | undefined;
  function object(verdict: Verdict, why: string): void {
    if (crossCheck.verdict === "differ" || crossCheck.verdict === verdict) return;
    crossCheck.verdict = verdict;
    warnings.push(why);
  }
  for (const path of traces) {
    try {
      activities.push(await activityIn(path));
      const result = await replayTrace(await openBytes(path), { policies: source ? [source] : [] });
      crossCheck.decisions += result.decisions;
      crossCheck.mismatches += result.mismatches;
      if (result.faults.length > 0) fault ??= `${result.faults[0].kind}, in ${path}`;
      if (result.verdict === "differ")
        object("differ", `${path} differs from the policy's TypeScript; acfs replay shows where.`);
      if (result.verdict === "inconclusive") object("inconclusive", `${path} is inconclusive: ${result.reason}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      object("inconclusive", `A trace could not be checked: ${error.message}`);
    }
  }
  const average = (key: "swaps" | "moves"): number | null =>
    activities.length > 0 ? Math.round(mean(activities.map((each) => each[key]))) : null;
  if (activities.length > 0 && sum(activities.map(({ moves }) => moves)) === 0)
    warnings.push(`${folder.experiment.policies[policy].label} moved no thread, so its figures are Linux's own.`);
  return {
    crossCheck,
    swaps: average("swaps"),
    moves: average("moves"),
    sfSource: activities[0]?.sfSource,
    fault,
    warnings,
  };
}
