/** The workloads that are one step simpler than a given one, the boldest steps first. */
import { coresOf, type Draft, type DraftApp, resolveDraft, rounded, typeNames } from "./draft.js";

/** Enough for a policy to settle, where an application's own length no longer applies. */
const PLAIN_SECONDS = 8;
/** Only the run of a day has more work than this for a thread. */
const LONG_SECONDS = 60;
const BY_CORE_TYPE = ["capacity", "busyWatts"] as const;

function without<Whole extends object>(whole: Whole, ...keys: string[]): Whole {
  return Object.fromEntries(Object.entries(whole).filter(([key]) => !keys.includes(key))) as Whole;
}

function optionalKeys(whole: object, ...needed: string[]): string[] {
  return Object.keys(whole).filter((key) => !needed.includes(key));
}

/** Each thread keeps its work. */
function withThreads(app: DraftApp, threads: number): DraftApp {
  const seconds = app.seconds && rounded((app.seconds * threads) / (app.threads ?? 1));
  if (threads > 1) return { ...app, threads, seconds };
  return without({ ...app, seconds }, "threads", "barriers", "serial", "spinSeconds", "spinIpc");
}

function withCopies(app: DraftApp, copies: number): DraftApp {
  return copies > 1 ? { ...app, copies } : without(app, "copies");
}

function thinned(app: DraftApp, less: (count: number) => number): DraftApp {
  const { copies = 1, threads = 1 } = app;
  if (copies > 1) return withCopies(app, less(copies));
  return threads > 1 ? withThreads(app, less(threads)) : app;
}

const half = (count: number): number => Math.ceil(count / 2);
const oneLess = (count: number): number => count - 1;

function withApp(draft: Draft, index: number, app: DraftApp): Draft {
  return { ...draft, apps: draft.apps.with(index, app) };
}

function* fewerThreads(draft: Draft): Generator<Draft> {
  for (const index of draft.apps.keys()) yield { ...draft, apps: draft.apps.toSpliced(index, 1) };
  for (const less of [half, oneLess]) {
    for (const [index, app] of draft.apps.entries()) yield withApp(draft, index, thinned(app, less));
  }
}

/** A type with SMT keeps two threads to a core. */
function withCores(draft: Draft, counts: readonly number[]): Draft {
  const platform = { ...draft.platform, ...Object.fromEntries(typeNames(draft).map((name, at) => [name, counts[at]])) };
  return { ...draft, platform, ...(draft.physicalCores && { physicalCores: { big: half(counts[0]) } }) };
}

function withoutMiddle(draft: Draft): Draft {
  const apps = draft.apps.map((app) => ({
    ...without(app, "middleSf"),
    ...(app.coreTypes && { coreTypes: [...new Set(app.coreTypes.map((name) => name.replace("middle", "small")))] }),
  }));
  const smaller = { ...draft, platform: without(draft.platform, "middle"), apps };
  for (const key of BY_CORE_TYPE) {
    const figures = draft[key];
    if (Array.isArray(figures) && figures.length > 2) smaller[key] = figures.toSpliced(1, 1);
  }
  return smaller;
}

function* fewerCores(draft: Draft): Generator<Draft> {
  const cores = coresOf(draft);
  if (cores.length > 2) yield withoutMiddle(draft);
  for (const [rank, count] of cores.entries()) if (count > 1) yield withCores(draft, cores.with(rank, count - 1));
}

/** A hog in its place, so that what is left of any other kind of program is known to matter. */
function asHog(app: DraftApp): DraftApp {
  const { name, threads = 1, copies = 1, repeat = 1, restart, sleepSeconds } = app;
  const { phases } = resolveDraft({ platform: { big: 1, small: 1 }, apps: [without(app, "coreTypes", "middleSf")] })
    .apps[0];
  const work = (phases.reduce((sum, { seconds }) => sum + seconds, 0) * repeat) / threads;
  const seconds = sleepSeconds || (restart === "new-threads" && work < 2) ? PLAIN_SECONDS : rounded(work);
  const kept = ["weight", "share", "coreTypes", "arrivalSeconds", ...(restart === "never" ? ["restart"] : [])];
  const hog = { name: name.startsWith("hog") ? name : "hog", sf: rounded(phases[0].sf), seconds };
  return withCopies({ ...hog, ...without(app, ...optionalKeys(app, ...kept)) }, threads * copies);
}

function* plainerApps(draft: Draft): Generator<Draft> {
  for (const [index, app] of draft.apps.entries()) {
    yield withApp(draft, index, asHog(app));
    const structure = ["name", "program", "sf", "seconds", "phases", "threads", "copies", "repeat", "sleepSeconds"];
    for (const key of optionalKeys(app, ...structure)) yield withApp(draft, index, without(app, key));
  }
}

function isLong({ apps }: Draft): boolean {
  return apps.some(({ seconds = 0, threads = 1 }) => seconds > LONG_SECONDS * threads);
}

function* plainerMachines(draft: Draft): Generator<Draft> {
  // Hours of the usual epochs would take minutes to simulate.
  const conditions = optionalKeys(draft, "platform", "apps", "runs", ...(isLong(draft) ? ["epochMs"] : []));
  yield without(draft, ...conditions);
  for (const key of conditions) yield without(draft, key);
  yield { ...draft, platform: without(draft.platform, "machine"), runs: 1 };
}

function* rounderNumbers(draft: Draft): Generator<Draft> {
  const oneDigit = (app: DraftApp): DraftApp =>
    Object.fromEntries(
      Object.entries(app).map(([key, value]) => [
        key,
        typeof value === "number" && key !== "threads" && key !== "copies" ? Number(value.toPrecision(1)) : value,
      ]),
    ) as DraftApp;
  yield { ...draft, apps: draft.apps.map(oneDigit) };
  for (const [index, app] of draft.apps.entries()) yield withApp(draft, index, oneDigit(app));
}

/** Half as long, down to about a second. Bursts, steps and the time between barriers keep their lengths. */
function shorter(draft: Draft): Draft {
  const halved = (seconds: number, least: number): number => (seconds > least ? rounded(seconds / 2) : seconds);
  const apps = draft.apps.map((app): DraftApp => {
    const { seconds, threads = 1, repeat, phases, barriers, arrivalSeconds } = app;
    const arrived = { ...app, ...(arrivalSeconds && { arrivalSeconds: halved(arrivalSeconds, 1) }) };
    if (repeat) return { ...arrived, repeat: Math.max(half(repeat), 2) };
    if (phases) return { ...arrived, phases: phases.map((one) => ({ ...one, seconds: halved(one.seconds, 1) })) };
    if (!seconds || seconds <= threads) return arrived;
    return { ...arrived, seconds: rounded(seconds / 2), ...(barriers && { barriers: half(barriers) }) };
  });
  return { ...draft, apps };
}

/** Some may be no workload at all, or the same one. Without `shorten`, work of a usual length keeps it. */
export function* simpler(draft: Draft, shorten: boolean): Generator<Draft> {
  if (shorten || isLong(draft)) yield shorter(draft);
  yield* plainerMachines(draft);
  const halfMachine = withCores(draft, coresOf(draft).map(half));
  yield { ...halfMachine, apps: draft.apps.map((app) => thinned(app, half)) };
  yield { ...draft, apps: draft.apps.slice(0, half(draft.apps.length)) };
  yield* fewerThreads(draft);
  yield* plainerApps(draft);
  yield* fewerCores(draft);
  // Many findings need the threads to fill the cores just so, and then the two can only go together.
  for (const smaller of fewerCores(draft)) yield* fewerThreads(smaller);
  yield* rounderNumbers(draft);
}
