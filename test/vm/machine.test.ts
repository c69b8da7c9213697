import { expect, test } from "vitest";
import { workloadFrom } from "../../replay/simulator/workload/load.js";
import { cpuLists, cpuRanks, physicalCores } from "../../vm/boot/machine.js";
import { qemuArguments } from "../../vm/boot/qemu.js";
import { slowingSteps, speedsFrom } from "../../vm/boot/speeds.js";
import { topologyOf, unemulatedKeys } from "../../vm/workload/emulated-workload.js";

test("CPU lists may put the big cores anywhere", () => {
  const cores = [
    [1, 3],
    [0, 2, 4],
  ];
  expect(cpuRanks(cores)).toEqual([1, 0, 1, 0, 1]);
  expect(cpuLists(cores)).toEqual(["1,3", "0,2,4"]);
});

test("each node gets an equal share of each type's physical cores", () => {
  const cores = physicalCores({ cores: [4, 4], threadsPerCore: [2], nodes: 2 });
  expect(cores.map(({ rank, node, cpus }) => `${rank}:${node}:${cpus}`).join(" ")).toBe(
    "0:0:0,1 0:1:2,3 1:0:4 1:0:5 1:1:6 1:1:7",
  );
});

test("QEMU is given each node's CPUs and memory", async () => {
  const args = await qemuArguments("x86-64", "image", { cores: [2, 2], nodes: 2, clock: "counted" }, ".");
  expect(args).toEqual(expect.arrayContaining(["node,memdev=node0,cpus=0,cpus=2", "node,memdev=node1,cpus=1,cpus=3"]));
});

test("a middle core type lies halfway, and the last setting of a name wins", () => {
  const typed = [
    ["", 9],
    ["xz", 2],
    ["", 3],
    ["xz", 5],
  ];
  const speeds = speedsFrom(typed.map(([name, speedupFactor]) => ({ name, speedupFactor })));
  expect(slowingSteps([[2], [1], [0]], speeds).map((step) => step[2])).toEqual([
    "ranks=2,1,0 others=3000,2000,1000",
    "5000,3000,1000 xz",
  ]);
});

test("a workload's empty core types are left out, and what only the simulator models is named", async () => {
  const apps = [{ name: "a", sf: 2, seconds: 1, threads: 2, spinSeconds: 0.1 }];
  const workload = await workloadFrom({ platform: [2, 0, 4], counterNoise: 0.05, apps });
  expect(topologyOf(workload, {}).cores).toEqual([2, 4]);
  expect(unemulatedKeys(workload, false)).toEqual(["counterNoise", "spinSeconds"]);
});
