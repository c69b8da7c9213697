import { describe, expect, test } from "vitest";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { EventKind } from "../../replay/trace/records.js";
import { EPOCH_NS, Rig } from "./rig.js";

const learn = await loadPolicy("acfs-learn");
const SHELL = 1;

/** A sleeping shell, and a way to start processes below it. They do `sf` times less on a small core. */
function terminal() {
  const rig = new Rig(learn, [2, 2]);
  for (const [rank, capacity] of [1024, 400].entries()) rig.send(EventKind.Capacity, 0, capacity, rank);
  let lastId = 0;
  const start = (parent, { asleep = false, rank = 0 } = {}) => {
    rig.send(EventKind.EnterFree, ++lastId, lastId, rank);
    if (parent) rig.send(EventKind.Parent, lastId, parent);
    if (!asleep) rig.send(EventKind.Wake, lastId);
    return lastId;
  };
  const wait = (ms) => rig.run(ms / 20);
  const end = (...ids) => {
    for (const id of ids) rig.send(EventKind.Leave, id);
  };
  const stateOf = (id) => rig.engine.stateOf("application", id);
  /** Runs one process to its end, and gives its job as it ended. */
  const command = (parent, ms, { rank = 0, sf = 1 } = {}) => {
    const id = start(parent, { rank });
    wait(ms);
    const { jobId } = stateOf(id);
    rig.sample(id, rank, ms * 1e6, [Math.round((ms * 1e6) / (rank ? sf : 1))]);
    end(id);
    return jobId === id ? "own" : jobId;
  };
  start(0, { asleep: true });
  return { rig, start, wait, end, command, stateOf, jobOf: (id) => stateOf(id).jobId };
}

test("a script's commands, but for the first, are charged to it", () => {
  const { command } = terminal();
  expect([1, 2, 3].map(() => command(SHELL, 100))).toEqual(["own", SHELL, SHELL]);
});

test("a compiler is charged to make through the driver that sleeps between them", () => {
  const { start, command, end } = terminal();
  const compile = () => {
    const driver = start(SHELL, { asleep: true });
    const job = command(driver, 200);
    end(driver);
    return job;
  };
  expect([compile(), compile(), compile()]).toEqual(["own", SHELL, SHELL]);
});

test("the child of a step is a step, also when the step was seen first", () => {
  const { start, wait, command } = terminal();
  command(SHELL, 100);
  const driver = start(SHELL);
  wait(20);
  expect(command(driver, 200)).toBe(SHELL);
});

test("programs that one shell starts together are rivals at once", () => {
  const { rig, start, wait, jobOf } = terminal();
  const hogs = [start(SHELL), start(SHELL), start(SHELL)];
  wait(200);
  expect(hogs.map(jobOf)).toEqual(hogs);
  expect(hogs.map((id) => rig.world.thread(id).held)).toEqual([true, true, true]);
});

test("a build by itself is left to Linux, and beside a rival each new step is held at once", () => {
  const { rig, start, wait, end, command } = terminal();
  const heldAtOnce = () => {
    for (let count = 0; count < 6; count++) command(SHELL, 60);
    const step = start(SHELL);
    wait(20);
    const { held } = rig.world.thread(step);
    end(step);
    return held;
  };
  expect(heldAtOnce()).toBe(false);
  start(0);
  expect(heldAtOnce()).toBe(true);
});

describe("unrelated commands under one terminal", () => {
  test.each([false, true])("are jobs of their own (beside an old background program: %s)", (background) => {
    const { start, wait, command } = terminal();
    if (background) start(SHELL);
    wait(2000);
    for (let count = 0; count < 3; count++) {
      expect(command(SHELL, 300)).toBe("own");
      wait(400);
    }
  });

  test("do not inherit a speedup factor", () => {
    const { wait, command, stateOf } = terminal();
    for (let count = 0; count < 12; count++) command(SHELL, 60, { rank: count % 2, sf: 4 });
    wait(20);
    expect(stateOf(SHELL).jobSf).toBe(4000);
    wait(400);
    command(SHELL, 60);
    expect(stateOf(SHELL).jobSf).toBe(0);
  });
});

test("a step outgrows its job, but later in a job whose steps have been long", () => {
  const { command } = terminal();
  expect([100, 3000, 3000, 20_000].map((ms) => command(SHELL, ms))).toEqual(["own", "own", SHELL, "own"]);
});

test("a script that starts right after other work outgrows being a step, however many steps it has itself", () => {
  const { start, command } = terminal();
  command(SHELL, 1200);
  const script = start(SHELL, { asleep: true });
  const jobs = Array.from({ length: 8 }, () => command(script, 400));
  expect([jobs[0], jobs[7]]).toEqual([SHELL, script]);
});

test("a step whose parent ends passes to the grandparent", () => {
  const { start, wait, end, command, jobOf } = terminal();
  const script = start(SHELL, { asleep: true });
  command(script, 100);
  const step = start(script);
  wait(20);
  expect(jobOf(step)).toBe(script);
  end(script);
  wait(20);
  expect(jobOf(step)).toBe(SHELL);
});

test("a step that ends within one epoch still counts for its job", () => {
  const { rig, start, end, command, stateOf } = terminal();
  command(SHELL, 100);
  const before = stateOf(SHELL).progressUs;
  const step = start(SHELL);
  rig.send(EventKind.Ran, step, EPOCH_NS / 4, 0);
  end(step);
  rig.flush();
  expect(stateOf(SHELL).progressUs - before).toBe(5000);
});
