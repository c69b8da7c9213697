/** The kinds of program that people run, as applications of a workload. */
import { JUNO } from "../simulator/workload/catalogue/juno.js";
import type { Dice } from "./dice.js";
import { type DraftApp, rounded } from "./draft.js";

/** An application before it is known how much work it has time for. */
export interface Program {
  app: DraftApp;
  /** The keys that give it its work, if each thread can do `workSeconds` of it in the `seconds` of a run. */
  sized(workSeconds: number, seconds: number): Partial<DraftApp>;
}

/** `room` is how many threads it may have. */
export type DrawProgram = (dice: Dice, room: number) => Program;

function drawSf(dice: Dice): number {
  return dice.whole(11, 45) / 10;
}

/** How often a burst and its sleep fit into a run. */
function repeats(burst: number, sleep: number, workSeconds: number, seconds: number): number {
  return Math.max(Math.round(seconds / ((burst * seconds) / workSeconds + sleep)), 2);
}

export const hog: DrawProgram = (dice) => ({
  app: { name: "hog", sf: drawSf(dice) },
  sized: (work) => ({ seconds: rounded(work) }),
});

/** Its counters are those of a real program. */
export const benchmark: DrawProgram = (dice) => {
  const { name } = dice.pick(JUNO.programs);
  return { app: { name, program: `juno/${name}` }, sized: (work) => ({ seconds: rounded(work) }) };
};

export const phased: DrawProgram = (dice) => {
  const phases = Array.from({ length: dice.whole(2, 3) }, () => ({
    sf: drawSf(dice),
    ...dice.sometimes(0.3, () => ({ ipc: dice.scale(0.5, 2) })),
  }));
  return {
    app: { name: "phased" },
    sized: (work) => ({ phases: phases.map((phase) => ({ ...phase, seconds: rounded(work / phases.length) })) }),
  };
};

/** Threads that share work out once, as a renderer's do. */
export const pool: DrawProgram = (dice, room) => {
  const threads = dice.whole(2, room);
  return {
    app: { name: "pool", sf: drawSf(dice), threads, ...dice.sometimes(0.4, () => ({ serial: dice.scale(0.02, 0.3) })) },
    sized: (work) => ({ seconds: rounded((work * threads) / 1.5) }),
  };
};

/** Threads that keep meeting, as in an OpenMP loop. */
export const team: DrawProgram = (dice, room) => {
  const threads = dice.whole(2, Math.min(room, dice.pick([2, 4, 8])));
  const betweenSeconds = dice.scale(0.006, 0.1);
  const spin = dice.sometimes(0.25, () => ({
    spinSeconds: dice.scale(0.001, 0.2),
    ...dice.sometimes(0.3, () => ({ spinIpc: dice.pick([0.3, 2]) })),
  }));
  return {
    app: { name: "team", sf: drawSf(dice), threads, ...dice.sometimes(0.15, () => ({ serial: 0.05 })), ...spin },
    sized: (work) => ({
      seconds: rounded(0.8 * work * threads),
      barriers: Math.max(Math.round(rounded(work / betweenSeconds)), 2),
    }),
  };
};

function bursts(name: string, sf: number, burst: number, sleepSeconds: number): Program {
  return {
    app: { name, sf, seconds: burst, sleepSeconds },
    sized: (work, seconds) => ({ repeat: repeats(burst, sleepSeconds, work, seconds) }),
  };
}

/** Asleep most of the time. */
export const interactive: DrawProgram = (dice) => {
  const burst = dice.scale(0.004, 0.3);
  return bursts("editor", drawSf(dice), burst, rounded(burst * dice.scale(1.5, 10)));
};

/** Busy, but for short waits on a disk or a pipe. */
export const napper: DrawProgram = (dice) =>
  bursts("napper", drawSf(dice), dice.scale(0.02, 0.5), dice.scale(0.002, 0.03));

/** Busy for seconds, and then away for seconds. */
export const periodic: DrawProgram = (dice) => bursts("periodic", drawSf(dice), dice.scale(1, 4), dice.scale(2, 8));

/** Short processes, each a run of its own. */
export const stream: DrawProgram = (dice) => ({
  app: { name: "stream", sf: drawSf(dice), seconds: dice.scale(0.03, 0.8), restart: "new-threads" },
  sized: () => ({}),
});

export const script: DrawProgram = (dice) => ({
  app: { name: "script", sf: drawSf(dice), stepSeconds: dice.scale(0.03, 0.8) },
  sized: (work) => ({ seconds: rounded(work) }),
});

export const build: DrawProgram = (dice, room) => {
  const threads = dice.whole(2, Math.min(room, 6));
  return {
    app: { name: "build", sf: drawSf(dice), threads, stepSeconds: dice.scale(0.05, 1.5) },
    sized: (work) => ({ seconds: rounded(work * threads) }),
  };
};
