import { beforeAll, describe, expect, test } from "vitest";
import { armSystem, runScenarios, scenario } from "./support/torture.js";

const FULL_PACE = 50;
const MOVING = "probe holdOn=alternate";

/** What both targets are tried on. Only Debian's kernel has userfaultfd and memory limits, and only ours has uclamp. */
const EITHER = [
  ...scenario("ancestry", 1, "family"),
  ...[2, 50, 150].flatMap((ms) => scenario("short_steps", ms, "family", `steps.${ms}`)),
  ...scenario("refused_deadline", 1, "probe"),
  ...scenario("reserved_cpu", 1, "probe"),
  ...scenario("throttled_reader", 1, "probe"),
];
const ONLY = {
  patch: scenario("clamped", 1, "probe"),
  module: [
    ...scenario("slow_fault", 1, MOVING),
    ...scenario("thread_churn", 1, "none", "thread_churn.linux"),
    ...scenario("thread_churn", 1, "acfs-learn"),
    ...scenario("throttled_crowd", 1, "acfs-learn"),
    ...scenario("starved_crowd", 1, "acfs-learn"),
    ...scenario("failed_fork", 1, MOVING),
  ],
};

describe.each(["module", "patch"])("the %s", (target) => {
  let guest: object;
  beforeAll(async () => {
    guest = await runScenarios(await armSystem(target), [...EITHER, ...ONLY[target]]);
    console.log(target, guest.measured);
  });

  test("names each process's parent: asleep, older than the policy, or gone within an epoch", () => {
    expect(guest.console).toContain("passed ancestry\n");
  });

  test.each([2, 50, 150])("tells the policy of the run time of steps of %i ms, as getrusage counts it", (ms) => {
    expect(guest.measured[`steps.${ms}`].charged).toBeGreaterThan(0.97);
    expect(guest.measured[`steps.${ms}`].charged).toBeLessThan(1.03);
  });

  test.each([50, 150])("samples the counters of steps of %i ms, which end within one sample", (ms) => {
    // A step is counted from the epoch that first sees it, which is at most 20 ms into it, and 2 ms to open them.
    expect(guest.measured[`steps.${ms}`].sampled).toBeGreaterThan((ms - 22) / ms);
    // The counted clock takes 1 ns for each instruction.
    expect(guest.measured[`steps.${ms}`].instructionsPerNs).toBeCloseTo(1, 1);
  });

  test("changes nothing for a thread that is refused SCHED_DEADLINE", () => {
    expect(guest.console).toContain("passed refused_deadline\n");
  });

  test("goes on with the other CPUs when one is put in a partition, and says so", () => {
    expect(guest.console).toContain("passed reserved_cpu\n");
  });

  test("is not held up by readers of its files that a quota has stopped", () => {
    expect(guest.measured.throttled_reader.epochsPerSecond).toBeGreaterThan(0.9 * FULL_PACE);
    expect(guest.measured.throttled_reader.longestMs).toBeLessThan(10);
  });

  if (target === "patch") {
    test("leaves a thread to Linux while uclamp says which core type it belongs on", () => {
      expect(guest.console).toContain("passed clamped\n");
    });
    return;
  }

  test("reads, closes and opens counters without waiting for a program that holds perf's mutex", () => {
    const { samples, epochsPerSecond, longestMs, restartMs } = guest.measured.slow_fault;
    expect(samples).toBeGreaterThan(10);
    expect(epochsPerSecond).toBeGreaterThan(0.9 * FULL_PACE);
    expect(longestMs).toBeLessThan(10);
    expect(restartMs).toBeLessThan(500);
  });

  test("keeps no more of a container's ended threads than Linux does", () => {
    const { thread_churn: ours, "thread_churn.linux": linux } = guest.measured;
    expect(ours.peakMb).toBeLessThan(linux.peakMb + 0.3);
  });

  test("keeps most of its pace, for 5% of a CPU, beside 2,000 throttled threads", () => {
    expect(guest.measured.throttled_crowd.epochsPerSecond).toBeGreaterThan(0.6 * FULL_PACE);
    expect(guest.measured.throttled_crowd.workerCpus).toBeLessThan(0.05);
  });

  test("keeps to about a tenth of a CPU beside 2,000 runnable threads", () => {
    expect(guest.measured.starved_crowd.workerCpus).toBeLessThan(0.12);
  });

  test("does not wait for a fork that failed when it is switched off", () => {
    expect(guest.measured.failed_fork.stopMs).toBeLessThan(500);
  });
});
