/** A seeded model of a busy phone's scheduler events, in about the mix that a capture with `sched freq idle` and app markers has. */

export interface Task {
  tid: number;
  pid: number;
  name: string;
  prio: number;
}

export type PhoneEvent = { timeNs: number; cpu: number; running: Task } & (
  | { kind: "switch"; next: Task; preempted: boolean }
  | { kind: "waking"; woken: Task; targetCpu: number }
  | { kind: "idle"; state: number }
  | { kind: "frequency"; khz: number; ofCpu: number }
  | { kind: "mark"; text: string }
);

/** Each CPU's frequencies, in kHz: four small, two middle and two big. */
export const FREQUENCIES = [4, 2, 2].flatMap((cpus, cluster) =>
  Array.from({ length: cpus }, () =>
    [0.25, 0.5, 0.75, 1].map((share) => share * [1_800_000, 2_250_000, 2_800_000][cluster]),
  ),
);
export const LEAVES_IDLE = 2 ** 32 - 1;

const NAMES = ["RenderThread", "binder:1858_1D", "Jit thread pool", "AsyncTask #4", "kworker/u16:2", "pool-3-thread-1"];
const SLICES = [
  "Choreographer#doFrame",
  "binder transaction",
  "inflate",
  "JIT compiling void a.b.c.run()",
  "queueBuffer",
];
const THREADS_PER_PROCESS = 12;
const MEAN_STEP_NS = 12_000;

export const TASKS: Task[] = Array.from({ length: 600 }, (_, index) => {
  const pid = 1000 + 100 * Math.floor(index / THREADS_PER_PROCESS);
  const tid = pid + (index % THREADS_PER_PROCESS);
  const name = tid === pid ? `example.app${pid}` : NAMES[index % NAMES.length];
  return { tid, pid, name, prio: [120, 120, 110, 130, 120, 98, 120][index % 7] };
});

/** Endless, and in order of time. Times are whole microseconds, so that text keeps them exactly. */
export function* phoneEvents(): Generator<PhoneEvent, never> {
  let state = 1;
  const random = (bound: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  const idle = FREQUENCIES.map((_, cpu) => ({ tid: 0, pid: 0, name: `swapper/${cpu}`, prio: 120 }));
  const current = [...idle];
  const asleep = [...TASKS];
  const ready: Task[] = [];
  let timeNs = 86_400e9;
  const at = (cpu: number): Pick<PhoneEvent, "timeNs" | "cpu" | "running"> => {
    timeNs += 1000 * (1 + random((2 * MEAN_STEP_NS) / 1000));
    return { timeNs, cpu, running: current[cpu] };
  };

  for (;;) {
    const cpu = random(current.length);
    const prev = current[cpu];
    const choice = random(100);
    if (choice < 26 && asleep.length > 0) {
      // The latest to sleep are the likeliest to wake, so a few threads are much busier than the rest.
      const [woken] = asleep.splice(asleep.length - 1 - random(1 + random(1 + random(asleep.length))), 1);
      ready.push(woken);
      yield { kind: "waking", woken, targetCpu: random(current.length), ...at(cpu) };
    } else if (choice < 78 && (prev.tid !== 0 || ready.length > 0)) {
      const next = ready.shift() ?? idle[cpu];
      const preempted = prev.tid === 0 || (next.tid !== 0 && random(5) === 0);
      if (prev.tid === 0) yield { kind: "idle", state: LEAVES_IDLE, ...at(cpu) };
      else (preempted ? ready : asleep).push(prev);
      yield { kind: "switch", next, preempted, ...at(cpu) };
      current[cpu] = next;
      if (next.tid === 0) yield { kind: "idle", state: random(2), ...at(cpu) };
    } else if (choice === 99) {
      const khz = FREQUENCIES[cpu][random(4)];
      const cluster = [...FREQUENCIES.keys()].filter((other) => FREQUENCIES[other][0] === FREQUENCIES[cpu][0]);
      for (const ofCpu of cluster) yield { kind: "frequency", khz, ofCpu, ...at(cpu) };
    } else if (choice >= 78 && prev.tid !== 0) {
      yield { kind: "mark", text: `B|${prev.pid}|${SLICES[random(SLICES.length)]}`, ...at(cpu) };
      yield { kind: "mark", text: `E|${prev.pid}`, ...at(cpu) };
    }
  }
}
