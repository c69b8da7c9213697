import { describe, expect, test } from "vitest";
import { armSystem, scenario } from "../support/torture.js";
import { besideLinux } from "../support/torture-harm.js";

const POLICY = "acfs swapPeriodMs=100";

describe.each(["patch", "module"])("%s", (target) => {
  test("on two big cores of two threads each and four small ones, six hogs use six physical cores", async () => {
    const machine = { cores: [4, 4], threadsPerCore: [2, 1] };
    const { second_threads: ours } = await besideLinux(await armSystem(target), POLICY, { second_threads: 2 }, machine);
    expect(ours.moves).toBeGreaterThan(10);
    expect(ours.physicalCores).toBeGreaterThan(5.95);
  });

  test("on two nodes no CPU idles while another queues, moves stay in their node, and CFS pulls across", async () => {
    const more = [...scenario("moves_within_node", 1, "none"), ...scenario("pulled_across_nodes", 1)];
    const machine = { cores: [4, 4], nodes: 2 };
    const measured = await besideLinux(await armSystem(target), POLICY, { crowded_nodes: 2 }, machine, more);
    // A move empties a CPU for a moment. One that stayed idle would cost an eighth.
    expect(measured["crowded_nodes.linux"].busyCpus).toBeGreaterThan(7.9);
    expect(measured.crowded_nodes.busyCpus).toBeGreaterThan(0.98 * measured["crowded_nodes.linux"].busyCpus);
    expect(measured.moves_within_node.typeChanges).toBeGreaterThan(20);
    expect(measured.moves_within_node.nodeChanges).toBe(0);
    // The next epoch is a second away, so anything sooner was CFS's doing.
    expect(measured.pulled_across_nodes.pulledAfterMs).toBeLessThan(700);
  });
});
