// The periodic balance among CPUs that are all busy, after `find_busiest_group`, `calculate_imbalance` and
// `detach_tasks` in kernel/sched/fair.c, for one scheduling domain that spans the machine.
import FlatQueue from "flatqueue";
import type { Random } from "../workload/random.js";

/** A busy CPU pulls only from one with this many times its own load: `imbalance_pct`. */
export const IMBALANCE = 1.17;

export interface Task {
  readonly rank: number;
  readonly load: number;
}

interface Cpu<T> {
  readonly rank: number;
  readonly capacity: number;
  readonly tasks: T[];
  load: number;
}

export interface Mover<T> {
  canMove(task: T, rank: number): boolean;
  move(task: T, rank: number): void;
}

function loadPerCapacity<T>({ load, capacity }: Cpu<T>): number {
  return load / capacity;
}

/** A CPU with one task has none that waits, and so none to give. */
function busiestOf<T>(cpus: readonly Cpu<T>[]): Cpu<T> | undefined {
  let busiest: Cpu<T> | undefined;
  for (const cpu of cpus) {
    if (cpu.tasks.length > 1 && (!busiest || loadPerCapacity(cpu) > loadPerCapacity(busiest))) busiest = cpu;
  }
  return busiest;
}

/** How much load `local` should take from `busiest`. */
function imbalanceOf<T>(local: Cpu<T>, busiest: Cpu<T>, average: number): number {
  const here = loadPerCapacity(local);
  const there = loadPerCapacity(busiest);
  if (here >= average || there <= here * (local.tasks.length > 1 ? IMBALANCE : 1)) return 0;
  const room = (average - here) * local.capacity;
  // The kernel's difference is unsigned, so a busiest CPU below the average sets no limit.
  return there < average ? room : Math.min(room, (there - average) * busiest.capacity);
}

export class LoadBalancer<T extends Task> {
  /** By CPU, `nr_balance_failed`. Each failure doubles the load of the heaviest task that the CPU will take. */
  private readonly failures: number[] = [];
  /** By CPU. One that found nothing to do doubles its `balance_interval`, and so sits out the next round. */
  private readonly resting: boolean[] = [];

  constructor(
    private readonly cores: readonly number[],
    private readonly capacities: readonly number[],
    private readonly random: Random,
    private readonly mover: Mover<T>,
  ) {}

  /** Lets each CPU in turn pull from the busiest. */
  balance(runnable: readonly T[]): void {
    const cpus = this.spread(runnable);
    const average = cpus.reduce((sum, cpu) => sum + cpu.load, 0) / cpus.reduce((sum, cpu) => sum + cpu.capacity, 0);
    let busiest = busiestOf(cpus);
    for (const [index, local] of cpus.entries()) {
      if (this.resting[index]) {
        this.resting[index] = false;
        continue;
      }
      const failures = this.failures[index] ?? 0;
      const imbalance = busiest && local.tasks.length > 0 ? imbalanceOf(local, busiest, average) : 0;
      const pulled = busiest && imbalance > 0 && this.pull(local, busiest, imbalance, failures);
      this.failures[index] = imbalance > 0 && !pulled ? failures + 1 : 0;
      this.resting[index] = imbalance <= 0;
      if (pulled) busiest = busiestOf(cpus);
    }
  }

  /** The simulator has no run queue for each CPU, so a core type's tasks are dealt out as evenly as they go. */
  private spread(runnable: readonly T[]): Cpu<T>[] {
    const queues = this.cores.map(() => new FlatQueue<Cpu<T>>());
    const cpus = this.cores.flatMap((count, rank) =>
      Array.from({ length: count }, (): Cpu<T> => ({ rank, capacity: this.capacities[rank], tasks: [], load: 0 })),
    );
    for (const cpu of cpus) queues[cpu.rank].push(cpu, 0);
    for (const task of this.shuffled(runnable).sort((a, b) => b.load - a.load)) {
      const cpu = queues[task.rank].pop();
      if (!cpu) continue;
      cpu.tasks.push(task);
      cpu.load += task.load;
      queues[task.rank].push(cpu, cpu.load);
    }
    return cpus;
  }

  private shuffled(tasks: readonly T[]): T[] {
    const order: T[] = [];
    for (const [index, task] of tasks.entries()) {
      const other = this.random.below(index + 1);
      order[index] = order[other];
      order[other] = task;
    }
    return order;
  }

  private pull(local: Cpu<T>, busiest: Cpu<T>, imbalance: number, failures: number): boolean {
    let left = imbalance;
    // The first task, the heaviest, is the one that is running.
    for (let index = busiest.tasks.length - 1; index > 0 && left > 0; index--) {
      const task = busiest.tasks[index];
      if (task.load / 2 ** failures > left) continue;
      if (local.rank !== busiest.rank) {
        if (!this.mover.canMove(task, local.rank)) continue;
        this.mover.move(task, local.rank);
      }
      busiest.tasks.splice(index, 1);
      busiest.load -= task.load;
      local.tasks.push(task);
      local.load += task.load;
      left -= task.load;
    }
    return left < imbalance;
  }
}
