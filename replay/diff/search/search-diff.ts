/** A diff with no input: it plays both sides on the workloads that `stress` draws. */
import { counted } from "../../../io/format.js";
import { startProgress } from "../../../io/progress.js";
import type { Policy } from "../../engine/policy.js";
import { coresOf, type Draft, resolveDraft } from "../../search/draft.js";
import { drawWorkload } from "../../search/draw.js";
import { commandLine, FindingsFolder, settingWords } from "../../search/findings-folder.js";
import { type SearchOptions, searchSize } from "../../search/options.js";
import { Pool, unlessInterrupted } from "../../search/pool.js";
import { type Case, shrink, withShrinkProgress } from "../../search/shrink.js";
import { type Contender, effectiveParameters } from "../../simulator/what-if/contenders.js";
import type { Workload } from "../../simulator/workload/workload.js";
import { type DiffDetails, type DiffOptions, diffInDetail, loadSide, watch } from "../diff.js";
import { type GateLimits, isGated, limitWords } from "../gate.js";
import type { DiffResult, SideResult } from "../result.js";
import type { Duel } from "./duel.js";
import { type Duels, isPastLimit, type Loss } from "./losses.js";
import { describeLoss, Tally } from "./tally.js";

const KINDS = ["smallest", "worst"] as const;

export type SearchDiffOptions = SearchOptions & GateLimits & Pick<DiffOptions, "settingsA" | "settingsB" | "logs">;

export interface DiffFinding {
  kind: (typeof KINDS)[number];
  summary: string;
  /** The path of the workload's file. */
  workload: string;
  /** Shows it again. */
  command: string;
}

/** `first` is on the smallest workload. The sides' figures are on the worst, or else on the smallest. */
export interface SearchDiffResult
  extends Pick<DiffResult, "verdict" | "reason" | "first" | "a" | "b" | "unexercised" | "gate"> {
  source: "search";
  blind: boolean;
  seed: number;
  /** How many workloads were played, and on how many of them the sides decide differently. */
  runs: number;
  parted: number;
  interrupted: boolean;
  /** The path of the smallest workload on which they decide differently. */
  smallest: string | null;
  /** The path of the one on which B faults, or else loses most. Null when no loss beyond a tie lasts. */
  worst: string | null;
  findings: DiffFinding[];
}

export interface SearchDiffDetails {
  result: SearchDiffResult;
  sides: readonly Contender[];
  /** The plain diff of each finding's workload. */
  diffs: DiffDetails[];
}

interface Unsaved extends Pick<DiffFinding, "kind" | "summary"> {
  draft: Draft;
  /** It is a reason why the gate fails. */
  fails?: boolean;
}

/** What a side does with zeros for an input proves nothing, so one that reads power is always given some. */
function withPower(draft: Draft): Draft {
  const busyWatts = coresOf(draft).length === 2 ? [2, 0.3] : [2, 0.8, 0.3];
  return resolveDraft(draft).power ? draft : { ...draft, busyWatts };
}

async function search(duels: Duels, tally: Tally, readsPower: boolean, options: SearchDiffOptions): Promise<void> {
  const { runs, seed } = searchSize(options);
  const draftAt = (index: number): Draft =>
    readsPower ? withPower(drawWorkload(seed, index)) : drawWorkload(seed, index);
  const progress = startProgress("searching");
  const searched = duels.inOrder(
    runs,
    (index) => resolveDraft(draftAt(index)),
    async (played, index) => {
      await tally.add(draftAt(index), played);
      progress.update(
        `${tally.runs} of ${counted(runs, "workload")}; they differ on ${tally.parted}`,
        tally.runs / runs,
      );
      return options.verdictOnly && (isGated(options) ? tally.failsGate : tally.parted > 0) ? "stop" : undefined;
    },
  );
  await searched.catch(unlessInterrupted).finally(progress.done);
}

function shrinkAll(duels: Duels, tally: Tally, applies: (workload: Workload) => boolean): Promise<Unsaved>[] {
  const shrinkWhile = (found: Case<Duel>, holds: (played: Duel) => unknown): Promise<Case<Duel>> => {
    const shows = async (workload: Workload): Promise<Duel | undefined> => {
      const played = applies(workload) ? await duels.ask(workload) : undefined;
      return played && holds(played) ? played : undefined;
    };
    return shrink(found, shows, { shorten: true });
  };
  const smallest = async (found: Case<Duel>): Promise<Unsaved> => {
    const { draft } = await shrinkWhile(found, ({ parted }) => parted);
    return { kind: "smallest", summary: "The sides decide differently.", draft };
  };
  const faulting = async (found: Case<Duel>): Promise<Unsaved> => {
    const { draft, shown } = await shrinkWhile(found, ({ b }) => b.fault);
    return { kind: "worst", summary: `B faults: ${shown.b.fault}.`, draft, fails: true };
  };
  const losing = async (found: Case<Loss>): Promise<Unsaved> => {
    const { draft, shown } = await tally.losses.shrink(found, applies);
    return { kind: "worst", summary: describeLoss(shown), draft, fails: isPastLimit(shown) };
  };
  const loss = tally.losses.worstOfAll();
  const worst = tally.fault ? faulting(tally.fault) : loss && losing(loss);
  return [tally.smallest && smallest(tally.smallest), worst].filter((found) => found !== undefined);
}

function commandFor([a, b]: readonly Contender[], path: string, options: SearchDiffOptions, fails = false): string {
  return commandLine([
    ...["diff", a.policy.label, b.policy.label, path],
    ...settingWords("--set-a", a.settings),
    ...settingWords("--set-b", b.settings),
    ...(options.blind ? ["--blind"] : []),
    ...(fails ? limitWords(options) : []),
  ]);
}

function withoutFigures({ label, policy, settings }: Contender): SideResult {
  return {
    policy: policy.label,
    unfairness: null,
    asp: null,
    label,
    parameters: effectiveParameters(policy, settings),
  };
}

/** The same sides, options and seed give the same result, on any number of cores. */
export async function searchDiffInDetail(
  sideA: string | Policy,
  sideB: string | Policy,
  options: SearchDiffOptions = {},
): Promise<SearchDiffDetails> {
  const { blind = false, signal, settingsA, settingsB, logs } = options;
  const { seed, jobs } = searchSize(options);
  const folder = new FindingsFolder(options.output, KINDS);
  const sides = [await loadSide(sideA, settingsA), await loadSide(sideB, settingsB)];
  const changes = await watch(sides);
  const readsPower = sides.some(({ policy }) => policy.inputs.includes("powerMw"));
  const duels: Duels = new Pool("duel", { sides: changes.whatIfSides, blind }, jobs, signal);
  const tally = new Tally(duels, options);

  const find = async (): Promise<Pick<SearchDiffResult, "verdict" | "reason" | "unexercised" | "gate">> => {
    await search(duels, tally, readsPower, options);
    const [stopped, unexercised] = [signal?.aborted ?? false, changes.unexercised("what-if")];
    return { ...tally.verdict(stopped), unexercised, gate: isGated(options) ? tally.gate(stopped, unexercised) : null };
  };
  let verdicts: Awaited<ReturnType<typeof find>>;
  let found: Unsaved[] = [];
  try {
    verdicts = await find();
    if (!options.verdictOnly)
      found = await withShrinkProgress(shrinkAll(duels, tally, ({ power }) => !readsPower || power !== undefined));
  } finally {
    await duels.close();
  }

  const findings: DiffFinding[] = [];
  const diffs: DiffDetails[] = [];
  for (const { kind, summary, draft, fails } of found) {
    const workload = folder.pathOf(kind);
    const command = commandFor(sides, workload, options, fails);
    await folder.save(kind, draft, [summary, command]);
    findings.push({ kind, summary, workload, command });
    diffs.push(await diffInDetail(sides[0].policy, sides[1].policy, workload, { settingsA, settingsB, blind, logs }));
  }
  const [smallest, worst] = KINDS.map((kind) => findings.find((one) => one.kind === kind)?.workload ?? null);
  const result: SearchDiffResult = {
    ...verdicts,
    source: "search",
    blind,
    seed,
    runs: tally.runs,
    parted: tally.parted,
    interrupted: signal?.aborted ?? false,
    smallest,
    worst,
    findings,
    first: smallest === null ? null : diffs[0].result.first,
    a: diffs.at(-1)?.result.a ?? withoutFigures(sides[0]),
    b: diffs.at(-1)?.result.b ?? withoutFigures(sides[1]),
  };
  return { result, sides, diffs };
}
