/** Searches for workloads that break a policy, and for those on which it does worse than Linux. */
import { counted } from "../../io/format.js";
import { sourceLine } from "../../io/layout.js";
import { startProgress } from "../../io/progress.js";
import { resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import type { SourceLine } from "../engine/source-lines.js";
import { planDemand } from "../simulator/plan.js";
import { contender } from "../simulator/what-if/contenders.js";
import { loadWorkload } from "../simulator/workload/load.js";
import type { Workload } from "../simulator/workload/workload.js";
import type { ParameterSetting } from "../trace/records.js";
import { HARM_LIMIT, type Score, Scorer } from "./against-linux.js";
import { bySize, type Draft, resolveDraft } from "./draft.js";
import { DAY_INDEX, drawWorkload } from "./draw.js";
import type { Examination, Examined, Subject } from "./examine.js";
import { commandLine, FindingsFolder, settingWords } from "./findings-folder.js";
import { describeHarm, distinctHarms, type Harm, Harms, leastHarmKept, MOST_HARMS, traitsOf } from "./harms.js";
import { type SearchOptions, searchSize } from "./options.js";
import { Pool, unlessInterrupted } from "./pool.js";
import { type Breach, FINDING_KINDS, type FindingKind, findKind, type Property } from "./properties.js";
import { type Case, shrink, withShrinkProgress } from "./shrink.js";

/** Faults at different lines are different findings, up to this many. */
const MOST_OF_A_KIND = 5;

export interface StressOptions extends SearchOptions {
  settings?: readonly ParameterSetting[];
  /** Properties to leave unchecked. `harm` leaves out the comparison with Linux. */
  skip?: readonly string[];
  /** A workload to examine in place of drawn ones, such as an earlier finding. Nothing is shrunk or written. */
  workload?: string;
}

export interface Finding {
  kind: FindingKind;
  summary: string;
  /** The path of the workload's file. */
  workload: string;
  /** Shows it again. */
  command: string;
  /** The policy's lines that faulted, or that last placed the thread, innermost first. */
  source: SourceLine[];
  /** For harm: the policy's worst weight × slowdown over Linux's, on this workload. */
  harm?: number;
}

export interface StressResult extends Score {
  /** With what the user set. */
  policy: string;
  blind: boolean;
  /** Null for a workload that was given. */
  seed: number | null;
  /** How many workloads were examined. */
  runs: number;
  interrupted: boolean;
  /** For each property that was checked, on how many workloads it broke. */
  broken: Partial<Record<Property, number>>;
  /** Broken properties, and then harm from the worst down. */
  findings: Finding[];
}

/** A result, with what it takes to run its findings again. */
export interface StressDetails {
  result: StressResult;
  subject: Subject;
  /** One for each finding. */
  workloads: Workload[];
}

type Examiner = Pool<Examination, Examined>;
type Unsaved = Pick<Finding, "kind" | "summary" | "source" | "harm">;

/** What the workloads so far have shown. */
class Tally {
  runs = 0;
  readonly scorer = new Scorer();
  readonly broken: StressResult["broken"] = {};
  readonly harms = new Harms();
  /** The smallest workload for each kind and place. */
  readonly breaches: Case<Breach>[] = [];

  constructor(kinds: readonly FindingKind[]) {
    for (const kind of kinds) if (kind !== "harm") this.broken[kind] = 0;
  }

  count({ breaches, standing }: Examined): void {
    this.runs++;
    if (standing) this.scorer.add(standing);
    for (const { kind } of breaches) this.broken[kind] = (this.broken[kind] ?? 0) + 1;
  }

  keep({ breaches, standing }: Examined, draft: Draft): void {
    if (standing && standing.harm > HARM_LIMIT) this.harms.add({ draft, shown: standing });
    for (const shown of breaches) {
      const ofKind = this.breaches.filter((known) => known.shown.kind === shown.kind);
      const same = ofKind.find((known) => known.shown.place === shown.place);
      if (!same && ofKind.length < MOST_OF_A_KIND) this.breaches.push({ draft, shown });
      else if (same && bySize(draft, same.draft) < 0) Object.assign(same, { draft, shown });
    }
  }
}

function fileNames(): string[] {
  return FINDING_KINDS.flatMap((kind) =>
    Array.from({ length: { fault: MOST_OF_A_KIND, harm: MOST_HARMS }[kind as string] ?? 1 }, (_, at) =>
      fileName(kind, at),
    ),
  );
}

function fileName(kind: FindingKind, earlier: number): string {
  return kind === "harm" || earlier > 0 ? `${kind}-${earlier + 1}` : kind;
}

function commandFor(kind: FindingKind, path: string, { contender: { policy, settings }, blind }: Subject): string {
  const rest = [...settingWords(kind === "harm" ? "--set-b" : "--set", settings), ...(blind ? ["--blind"] : [])];
  if (kind === "harm") return commandLine(["diff", "none", policy.label, path, ...rest]);
  if (kind === "fault") return commandLine(["simulate", path, "--policy", policy.label, ...rest]);
  return commandLine(["stress", policy.label, "--workload", path, ...rest]);
}

async function shrinkBreach(pool: Examiner, found: Case<Breach>): Promise<Case<Breach>> {
  const { kind, place } = found.shown;
  const shows = async (workload: Workload, withSource = false): Promise<Breach | undefined> =>
    (await pool.ask({ workload, kinds: [kind], withSource })).breaches.find((breach) => breach.place === place);
  // In a short run, twins differ by where they started.
  const { draft, shown } = await shrink(found, shows, { shorten: kind !== "weights" });
  return { draft, shown: (await shows(resolveDraft(draft), true).catch(unlessInterrupted)) ?? shown };
}

function shrinkHarm(pool: Examiner, found: Harm): Promise<Harm> {
  const shows = async (workload: Workload): Promise<Harm["shown"] | undefined> => {
    const { standing } = await pool.ask({ workload, kinds: ["harm"] });
    return standing && standing.harm > leastHarmKept(found.shown) ? standing : undefined;
  };
  return shrink(found, shows, { shorten: false });
}

function unsavedBreach({ kind, summary, source }: Breach): Unsaved {
  return { kind, summary, source };
}

function unsavedHarm(standing: Harm["shown"], traits?: string[]): Unsaved {
  return { kind: "harm", summary: describeHarm(standing, traits), source: [], harm: standing.harm };
}

async function search(pool: Examiner, tally: Tally, kinds: FindingKind[], options: StressOptions): Promise<void> {
  const { runs, seed } = searchSize(options);
  const progress = startProgress("searching");
  // Linux is no rival at an epoch of a second.
  const forDay = kinds.filter((kind) => kind !== "harm");
  const examinationAt = (index: number): Examination => ({
    workload: resolveDraft(drawWorkload(seed, index)),
    kinds: index === DAY_INDEX ? forDay : kinds,
  });
  const searched = pool.inOrder(runs, examinationAt, (examined, index) => {
    tally.count(examined);
    tally.keep(examined, drawWorkload(seed, index));
    const found = `${counted(tally.breaches.length, "finding")}, harm on ${tally.scorer.score().harmed}`;
    progress.update(`${tally.runs} of ${counted(runs, "workload")}; ${found}`, tally.runs / runs);
    return options.verdictOnly && tally.breaches.length > 0 ? "stop" : undefined;
  });
  await searched.catch(unlessInterrupted).finally(progress.done);
}

async function shrinkAll(pool: Examiner, tally: Tally): Promise<Case<Unsaved>[]> {
  const order = ({ shown }: Case<Breach>): number => FINDING_KINDS.indexOf(shown.kind);
  const ofBreaches = tally.breaches.toSorted((a, b) => order(a) - order(b)).map((found) => shrinkBreach(pool, found));
  const ofHarms = tally.harms.worthShrinking().map((found) => shrinkHarm(pool, found));
  await withShrinkProgress<unknown>([...ofBreaches, ...ofHarms]);
  const [breaches, harms] = [await Promise.all(ofBreaches), await Promise.all(ofHarms)];
  return [
    ...breaches.map(({ draft, shown }) => ({ draft, shown: unsavedBreach(shown) })),
    ...distinctHarms(harms).map(({ draft, shown }) => ({ draft, shown: unsavedHarm(shown, traitsOf(draft)) })),
  ];
}

async function saveAll(cases: Case<Unsaved>[], folder: FindingsFolder, subject: Subject): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { draft, shown } of cases) {
    const name = fileName(shown.kind, findings.filter(({ kind }) => kind === shown.kind).length);
    const workload = folder.pathOf(name);
    const command = commandFor(shown.kind, workload, subject);
    await folder.save(name, draft, [shown.summary, ...shown.source.slice(0, 1).map(sourceLine), command]);
    findings.push({ ...shown, workload, command });
  }
  return findings;
}

/** The same policy, options and seed give the same result, on any number of cores. */
export async function stressInDetail(policy: Policy, options: StressOptions = {}): Promise<StressDetails> {
  const { blind = false, signal, workload: given } = options;
  const { seed, jobs } = searchSize(options);
  const skipped = (options.skip ?? []).map(findKind);
  const kinds = FINDING_KINDS.filter((kind) => !skipped.includes(kind));
  const subject = { contender: contender(policy, resolveSettings(policy, options.settings)), blind };
  const tally = new Tally(kinds);
  const pool: Examiner = new Pool("stress", subject, jobs, signal);

  const onDrawn = async (): Promise<[Finding[], Workload[]]> => {
    const folder = new FindingsFolder(options.output, fileNames());
    await search(pool, tally, kinds, options);
    const cases = options.verdictOnly ? [] : await shrinkAll(pool, tally);
    return [await saveAll(cases, folder, subject), cases.map(({ draft }) => resolveDraft(draft))];
  };
  const onGiven = async (path: string): Promise<[Finding[], Workload[]]> => {
    const workload = await loadWorkload(path);
    // What the simulator refuses is bad input, which a worker could not say.
    planDemand(workload);
    const examined = await pool.ask({ workload, kinds, withSource: true }).catch(unlessInterrupted);
    if (examined) tally.count(examined);
    const { breaches = [], standing } = examined ?? {};
    const all = [
      ...breaches.map(unsavedBreach),
      ...(standing && standing.harm > HARM_LIMIT ? [unsavedHarm(standing)] : []),
    ];
    const findings = all.map((one) => ({ ...one, workload: path, command: commandFor(one.kind, path, subject) }));
    return [findings, findings.map(() => workload)];
  };
  const [findings, workloads] = await (given === undefined ? onDrawn() : onGiven(given)).finally(() => pool.close());

  const result: StressResult = {
    policy: subject.contender.label,
    blind,
    seed: given === undefined ? seed : null,
    runs: tally.runs,
    interrupted: signal?.aborted ?? false,
    broken: tally.broken,
    ...tally.scorer.score(),
    findings,
  };
  return { result, subject, workloads };
}

export function breaksAProperty({ broken }: StressResult): boolean {
  return Object.values(broken).some((count) => count > 0);
}
