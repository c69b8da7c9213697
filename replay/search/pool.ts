/** Worker threads that answer a search's tasks. The main thread stays free to show progress and to hear Ctrl-C. */
import { parentPort, Worker } from "node:worker_threads";
import { packagePath } from "../../io/locations.js";

/** How far a worker may get ahead of a slow run. It bounds memory. */
const RUNS_AHEAD_A_WORKER = 64;

/** What every open task rejects with once the search is called off. */
export class Interrupted extends Error {}

export function unlessInterrupted(error: unknown): void {
  if (!(error instanceof Interrupted)) throw error;
}

interface Job<Task, Answer> {
  task: Task;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** The whole of a `NAME.worker.ts`. */
export function serve<Task, Answer>(answer: (task: Task) => Promise<Answer>): void {
  parentPort?.on("message", async (task: Task) => parentPort?.postMessage(await answer(task)));
}

export class Pool<Task, Answer> {
  /** Each worker, with the job that it is on. */
  private readonly workers = new Map<Worker, Job<Task, Answer> | undefined>();
  private readonly queue: Job<Task, Answer>[] = [];
  private failure: unknown;
  private readonly interrupt = (): void => this.fail(new Interrupted());

  /** Starts up to `jobs` of `NAME.worker.ts` as they are needed, each with `data` as its `workerData`. */
  constructor(
    private readonly name: string,
    private readonly data: unknown,
    private readonly jobs: number,
    private readonly signal?: AbortSignal,
  ) {
    if (signal?.aborted) this.interrupt();
    signal?.addEventListener("abort", this.interrupt);
  }

  /** It goes before the runs that `inOrder` has asked for ahead of time. */
  ask(task: Task): Promise<Answer> {
    return this.submit(task, "unshift");
  }

  /** Hands the answers to tasks 0 to `count` − 1 to `take`, one at a time and in that order, until it gives "stop". */
  async inOrder(
    count: number,
    taskAt: (index: number) => Task,
    take: (answer: Answer, index: number) => Promise<"stop" | undefined> | "stop" | undefined,
  ): Promise<void> {
    const ahead: Promise<Answer>[] = [];
    for (let index = 0, asked = 0; index < count; index++) {
      while (asked < count && ahead.length < RUNS_AHEAD_A_WORKER * this.jobs) {
        const answer = this.submit(taskAt(asked++), "push");
        // A failure is met when its turn comes, if it does.
        answer.catch(() => {});
        ahead.push(answer);
      }
      if ((await take(await (ahead.shift() as Promise<Answer>), index)) === "stop") break;
    }
    this.queue.length = 0;
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener("abort", this.interrupt);
    await Promise.all([...this.workers.keys()].map((worker) => worker.terminate()));
  }

  private submit(task: Task, end: "push" | "unshift"): Promise<Answer> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.queue[end]({ task, resolve, reject });
      const idle = [...this.workers].find(([, job]) => !job)?.[0];
      if (idle || this.workers.size < this.jobs) this.feed(idle ?? this.start());
    });
  }

  private start(): Worker {
    const options = { workerData: this.data, resourceLimits: { maxYoungGenerationSizeMb: 16 } };
    const worker = new Worker(packagePath(`dist/${this.name}.worker.js`), options);
    worker.on("error", (error) => this.fail(error));
    return worker.on("message", (answer: Answer) => {
      this.workers.get(worker)?.resolve(answer);
      this.feed(worker);
    });
  }

  private feed(worker: Worker): void {
    const job = this.queue.shift();
    this.workers.set(worker, job);
    if (job) worker.postMessage(job.task);
  }

  private fail(error: unknown): void {
    this.failure ??= error;
    for (const job of [...this.workers.values(), ...this.queue.splice(0)]) job?.reject(this.failure);
  }
}
