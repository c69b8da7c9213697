/**
 * Draws small workloads: 2 to 16 cores, up to 14 threads and about 20 simulated seconds. There are four kinds. Hogs
 * that just fill the cores are where policies differ most. One kind of program beside hogs shows what that kind does to
 * a policy. Mixes have anything beside anything. And one run lasts a day, for sums that overflow.
 */
import { Dice } from "./dice.js";
import { coresOf, type Draft, type DraftApp, rounded, threadsOf, typeNames, withOwnNames } from "./draft.js";
import { type DraftMachine, drawConditions, drawShape } from "./draw-machine.js";
import * as programs from "./draw-programs.js";

export const MAX_DRAWN_THREADS = 14;
/** Early enough to be in any serious search, and late enough to spare a quick look. */
export const DAY_INDEX = 24;
/** Keys that only a guest reads. A test fails on any other key of a workload that is never drawn. */
export const UNDRAWN_KEYS = ["packages", "apps.command"];

const RUN_SECONDS = 20;
const DAY_SECONDS = 86_400;
/** Those of nice 10, 5, 3, -3 and -5, and the paper's own. */
const WEIGHTS = [0.11, 0.33, 0.5, 2, 3, 1.5];

type Program = programs.Program & { twinWeight?: number };
type Odds = [odds: number, draw: programs.DrawProgram][];

const STEADY: Odds = [
  [8, programs.hog],
  [1, programs.benchmark],
  [1, programs.phased],
];
const SINGLE: Odds = [
  [30, programs.hog],
  [4, programs.benchmark],
  [5, programs.phased],
  [9, programs.interactive],
  [5, programs.napper],
  [5, programs.periodic],
  [9, programs.stream],
  [8, programs.script],
];
const PARALLEL: Odds = [
  [8, programs.pool],
  [17, programs.team],
  [6, programs.build],
];

const GUESTS: Odds = [
  [8, programs.team],
  [1, programs.pool],
  [1, programs.build],
  [2, programs.script],
  [3, programs.stream],
  [1, programs.interactive],
  [1, programs.napper],
  [3, programs.hog],
];

function threadsIn({ app, twinWeight }: Program): number {
  return threadsOf(app) * (twinWeight ? 2 : 1);
}

function total(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** One hog a core or a few more, and at most one thing that makes some of them special. */
function drawFill(dice: Dice, machine: DraftMachine): Program[] {
  const cores = total(coresOf(machine));
  const count = Math.min(cores + dice.pick([0, 0, 0, 0, 1, 2]), MAX_DRAWN_THREADS);
  const all: Program[] = Array.from({ length: count }, () => dice.weighted(STEADY)(dice, 1));
  const last = all[count - 1];
  const twist = dice.pick(["none", "none", "twins", "weight", "late", "late", "periodic"]);
  if (twist === "twins") return [{ ...all[0], twinWeight: dice.pick([1.5, 2, 2.5]) }, ...all.slice(2)];
  if (twist === "periodic") return [...all.slice(0, -1), programs.periodic(dice, 1)];
  if (twist === "weight") last.app.weight = dice.pick([0.5, 1.5, 2]);
  if (twist === "late") Object.assign(last.app, { arrivalSeconds: dice.whole(8, 14), restart: "never" });
  return all;
}

/** How it was started, and what a policy may be told of it. */
function drawCircumstances(dice: Dice, machine: DraftMachine, app: DraftApp): Partial<DraftApp> {
  const names = typeNames(machine);
  const { sf } = app;
  return {
    ...dice.sometimes(0.14, () => ({ weight: dice.pick(WEIGHTS) })),
    ...dice.sometimes(0.04, () => ({ share: dice.pick([0.25, 0.5, 2]) })),
    ...dice.sometimes(0.14, () => ({
      coreTypes: names.length > 2 && dice.chance(0.4) ? names.toSpliced(dice.pick([0, 2]), 1) : [dice.pick(names)],
    })),
    ...dice.sometimes(0.1, () => ({ arrivalSeconds: dice.whole(1, 10) })),
    ...(!app.restart && dice.sometimes(0.1, () => ({ restart: dice.pick(["never", "new-threads"] as const) }))),
    ...dice.sometimes(0.08, () => ({ tag: dice.whole(1, 3) })),
    ...dice.sometimes(0.03, () => ({ ipcVariation: 0.3 })),
    ...(sf && {
      ...dice.sometimes(0.04, () => ({ sfEstimate: rounded(sf * dice.pick([0.8, 1.25])) })),
      ...(names.length > 2 && dice.sometimes(0.15, () => ({ middleSf: [rounded(1 + (sf - 1) * dice.fraction())] }))),
      ...(dice.sometimes(0.05, () => ({ ipc: dice.scale(0.4, 2.5) })) ??
        dice.sometimes(0.03, () => ({ counters: drawCounters(dice, sf) }))),
    }),
  };
}

function drawCounters(dice: Dice, sf: number): DraftApp["counters"] {
  const big = { ipc: dice.scale(0.5, 2), cacheMpki: dice.scale(0.5, 40), branchMpki: dice.scale(0.5, 20) };
  return { big, small: { ...big, ipc: rounded(big.ipc / sf) } };
}

/** Linux gives the big cores to those that come first. */
function rotated(dice: Dice, all: readonly Program[]): Program[] {
  const first = dice.whole(0, all.length - 1);
  return [...all.slice(first), ...all.slice(0, first)];
}

/** Where the program is one more hog, it is pinned. */
function drawBesideHogs(dice: Dice, machine: DraftMachine): Program[] {
  const cores = total(coresOf(machine));
  const kind = dice.weighted(GUESTS);
  const guests = [kind(dice, Math.min(cores, 8))];
  if (threadsIn(guests[0]) === 1 && dice.chance(0.4)) guests.push(kind(dice, 1));
  for (const { app } of guests) {
    if (kind === programs.hog || dice.chance(0.1)) app.coreTypes = [dice.pick(typeNames(machine))];
  }
  const taken = total(guests.map(threadsIn));
  const wanted = dice.whole(Math.ceil(0.6 * cores), 2 * cores);
  const hogs = programs.hog(dice, 1);
  const copies = Math.min(wanted, MAX_DRAWN_THREADS) - taken;
  if (copies > 1) hogs.app.copies = copies;
  return rotated(dice, [...guests, hogs]);
}

function drawMix(dice: Dice, machine: DraftMachine): Program[] {
  const cores = total(coresOf(machine));
  const wanted = dice.weighted([
    [2, dice.whole(1, cores)],
    [2, cores],
    [6, cores + dice.whole(1, Math.max(cores, 3))],
  ]);
  const all: Program[] = [];
  for (let room = Math.min(wanted, MAX_DRAWN_THREADS); room > 0; room -= threadsIn(all[all.length - 1])) {
    // Something has to last, or the run would be over before a policy had seen it.
    const singles = all.length === 0 ? STEADY : SINGLE;
    const program = dice.weighted(room > 1 && dice.chance(0.3) ? PARALLEL : singles)(dice, room);
    const { app } = program;
    if (!app.threads && room > 2 && dice.chance(0.25)) app.copies = dice.whole(2, Math.min(room - 1, 4));
    all.push({ ...program, app: { ...app, ...drawCircumstances(dice, machine, app) } });
  }
  return rotated(dice, all);
}

function shareOf({ share, weight = 1 }: DraftApp): number {
  return share ?? weight;
}

/** Roughly how much work, as time on a big core, one of the program's threads gets done in a second. */
function speedOf({ app }: Program, all: readonly Program[], machine: DraftMachine): number {
  const names = typeNames(machine);
  const cores = coresOf(machine).map((count, rank) => (app.coreTypes?.includes(names[rank]) === false ? 0 : count));
  const load = (rivals: readonly Program[]): number => total(rivals.map((one) => shareOf(one.app) * threadsIn(one)));
  const pinnedAlike = all.filter((other) => String(other.app.coreTypes) === String(app.coreTypes));
  const part = shareOf(app) * Math.min(total(coresOf(machine)) / load(all), total(cores) / load(pinnedAlike));
  const slowdowns = cores.map((count, rank) => count * (1 + (((app.sf ?? 2.5) - 1) * rank) / (cores.length - 1)));
  return (Math.min(part, 1) * total(cores)) / total(slowdowns);
}

function sizeAll(dice: Dice, all: readonly Program[], machine: DraftMachine, runs: number): DraftApp[] {
  const apps = all.flatMap((program) => {
    const { app, twinWeight } = program;
    const seconds = ((RUN_SECONDS - (app.arrivalSeconds ?? 0)) / runs) * (0.7 + 0.3 * dice.fraction());
    const sized = { ...app, ...program.sized(seconds * speedOf(program, all, machine), seconds) };
    if (!twinWeight) return [sized];
    return dice.chance(0.5) ? [sized, { ...sized, weight: twinWeight }] : [{ ...sized, weight: twinWeight }, sized];
  });
  return withOwnNames(apps);
}

/** Long epochs and two threads keep it cheap. */
function drawDay(dice: Dice): Draft {
  const [sf, otherSf] = [dice.whole(15, 25) / 10, dice.whole(30, 45) / 10];
  return {
    platform: { big: 1, small: 1 },
    runs: 1,
    epochMs: 1000,
    apps: [
      { name: "hog-a", sf, seconds: rounded(DAY_SECONDS / sf) },
      { name: "hog-b", sf: otherSf, seconds: rounded(DAY_SECONDS / otherSf), weight: dice.pick([0.5, 1]) },
    ],
  };
}

/** The same seed and index always give the same workload, within one release. */
export function drawWorkload(seed: number, index: number): Draft {
  const dice = new Dice(seed, index);
  if (index === DAY_INDEX) return drawDay(dice);
  const shape = drawShape(dice);
  const drawPrograms = dice.weighted([
    [25, drawFill],
    [40, drawBesideHogs],
    [35, drawMix],
  ]);
  const isMix = drawPrograms === drawMix;
  const machine = { ...shape, ...((isMix || dice.chance(0.3)) && drawConditions(dice, shape)) };
  const runs = isMix && dice.chance(0.15) ? 2 : 1;
  return { ...machine, runs, apps: sizeAll(dice, drawPrograms(dice, machine), machine, runs) };
}
