/** What a reader should know before trusting a measurement. */
import { coreTypeName, counted } from "../io/format.js";
import { geometricMean } from "../replay/simulator/results/metrics.js";
import { type ProgramFigures, timingsAlone } from "./figures.js";
import { type Folder, readIfThere, runFile, type Trial } from "./folder.js";
import { sum } from "./statistics.js";

/** Of one CPU. Linux counts busy time in ticks, so a short trial is allowed a few. */
const MOST_OTHER_LOAD = 0.1;
const TICK_NOISE_SECONDS = 0.1;
const MOST_DRIFT = 0.05;
const MOST_SPREAD = 0.15;
/** The built-in policies swap threads about once a second, and a run must see a few swaps. */
const LEAST_SECONDS = 3;
const LEAST_SF = 1.05;
const LEAST_REPEATS = 4;

function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

function trialsOf({ repeats }: Folder): Trial[] {
  return repeats.flatMap(({ alone, wholeMachine, mixes }) =>
    [...alone.flat(), ...wholeMachine, ...mixes].filter((trial) => trial !== undefined),
  );
}

export function otherLoad(folder: Folder): string[] {
  const trials = trialsOf(folder);
  const loadOf = (some: Trial[]): number =>
    (sum(some.map(({ otherCpuSeconds }) => otherCpuSeconds)) - TICK_NOISE_SECONDS * Math.sqrt(some.length)) /
    sum(some.map(({ seconds }) => seconds));
  const loaded = trials.filter((trial) => loadOf([trial]) > MOST_OTHER_LOAD);
  if (loaded.length === 0 && loadOf(trials) <= MOST_OTHER_LOAD) return [];
  const some = loaded.length > 0 ? loaded : trials;
  const during = `${some.length} of ${counted(trials.length, "trial")}`;
  return [`Other load took about ${percent(loadOf(some))} of a CPU during ${during}. Measure on an idle machine.`];
}

/** The worst sign, over the core types, that a program's time alone was not steady. */
function unsteadiness(folder: Folder, program: number): string[] {
  const { coreTypes, programs } = folder.experiment;
  const series = coreTypes.map((_, rank) => {
    const times = timingsAlone(folder, program, rank).map(({ seconds }) => seconds);
    const half = Math.floor(times.length / 2);
    const [early, late] = [times.slice(0, half), times.slice(times.length - half)];
    const apart = Math.min(...late) > Math.max(...early) || Math.max(...late) < Math.min(...early);
    return {
      subject: `The time of ${programs[program].name} alone on ${coreTypeName(rank, coreTypes.length)} cores`,
      drift: half > 0 && apart ? geometricMean(late) / geometricMean(early) - 1 : 0,
      least: Math.min(...times),
      most: Math.max(...times),
    };
  });
  const [drifting] = series.toSorted((a, b) => Math.abs(b.drift) - Math.abs(a.drift));
  if (Math.abs(drifting.drift) > MOST_DRIFT) {
    const change = `${drifting.drift > 0 ? "up" : "down"} by ${percent(Math.abs(drifting.drift))}`;
    return [`${drifting.subject} drifted ${change} over the repeats. Heat, or a cache that fills, can do that.`];
  }
  const [{ subject, least, most }] = series.toSorted((a, b) => b.most / b.least - a.most / a.least);
  return most / least - 1 > MOST_SPREAD
    ? [`${subject} varied from ${least.toPrecision(3)} s to ${most.toPrecision(3)} s.`]
    : [];
}

function aboutPrograms(folder: Folder, programs: readonly ProgramFigures[]): string[] {
  const short = programs.filter(({ seconds }) => seconds[0] < LEAST_SECONDS).map(({ name }) => name);
  const warnings = programs.flatMap((_, program) => unsteadiness(folder, program));
  if (short.length > 0) {
    warnings.push(
      `Too short for a policy to level within a run: ${short.join(", ")}. Give each ${LEAST_SECONDS} s of work on a big core, or better 10 s.`,
    );
  }
  if (programs.every(({ sf }) => sf < LEAST_SF))
    warnings.push(
      "No program was slower on the small cores, so there is nothing to level. See --cores and --throttle.",
    );
  if (programs.length === 1) warnings.push("One program has nobody to be fair to; add another --command.");
  return warnings;
}

/** What acfs-run said beside its summary. Its advice on flags is not for this command. */
function fromRunner(folder: Folder): string[] {
  return folder.experiment.policies.flatMap(({ name, label }, policy) =>
    (name === "none" ? [] : folder.repeats)
      .flatMap(({ number }) => readIfThere(runFile(folder, policy, number, "log")).match(/(?<=^acfs: ).*/gm) ?? [])
      .filter((line) => !/ made \d+ move/.test(line))
      .map((line) => `Under ${label}: ${line.replace(/give them with --sf$/, "--policy acfs-s is told them")}.`),
  );
}

export function warningsFor(folder: Folder, programs: readonly ProgramFigures[]): string[] {
  const { repeats, repeatsAsked, notes } = folder;
  const unfinished = `Only ${repeats.length} of ${counted(repeatsAsked, "repeat")} had finished. The command that began it goes on with it.`;
  const few = `With ${counted(repeats.length, "repeat")}, ${repeats.length > 1 ? "few differences can" : "nothing can"} be told from noise. The default is 6.`;
  return [
    ...(repeats.length < repeatsAsked ? [unfinished] : repeats.length < LEAST_REPEATS ? [few] : []),
    ...notes,
    ...otherLoad(folder),
    ...aboutPrograms(folder, programs),
    ...new Set(fromRunner(folder)),
  ];
}
