import { expect } from "vitest";
import { decodeText } from "../../io/text.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { planDemand } from "../../replay/simulator/plan.js";
import { runDemand } from "../../replay/simulator/run-demand.js";
import { parseWorkload } from "../../replay/simulator/workload/load.js";
import { fuzz } from "./fuzz.js";

const SEEDS = [
  `{ "platform": { "big": 2, "middle": 1, "small": 3 }, "runs": 2, "sfError": 0.1, // a comment
  "apps": [ { "name": "a", "sf": "4.4", "seconds": 0.02, "weight": 1.5, "coreTypes": ["big", 1] },
    { "sf": 2.1, "seconds": 0.1, "threads": 4, "serial": 0.3, "barriers": 3, "restart": "new-threads" },
    { "phases": [ { "sf": 1.7, "seconds": 0.01, "sfEstimate": 1.9, "sleepSeconds": 0.01 } ], "repeat": 2, }, ] }`,
  `platform: juno
epochMs: 10
apps:
  - &first { name: mcf, seconds: 0.05, copies: 2 }
  - <<: *first
    arrivalSeconds: 0.01 # late
  - program: alder-lake/wrf-06
    counters: { big: { ipc: 2, cacheMpki: 1 }, small: { ipc: 1 } }
`,
  `platform: { machine: juno, big: 4, middle: 1 }
capacity: [1024, 700, 300]
physicalCores: { big: 2 }
busyWatts: { middle: 0.3 }
clocks: [{ seconds: 0.01 }, { seconds: 0.02, speed: { big: 0.5 } }]
counterNoise: 0.05
coldCacheMs: 2
pmu: working
packages: [xz-utils]
apps:
  - { sf: 2, seconds: 0.2, threads: 12, barriers: 9, spinSeconds: 0.001, middleSf: 1.2, share: 0.5, tag: 3 }
  - { command: [xz, -9], sf: 3, seconds: 0.002, sleepSeconds: 0.003, ipcVariation: 0.3 }
`,
];
const policy = await loadPolicy("acfs");

fuzz("the workload reader", SEEDS, async (input) => {
  const demand = planDemand(await parseWorkload(decodeText(input), "workload"));
  const run = await runDemand({ ...demand, untilNs: 1e8 }, policy, { everySfInput: true });
  expect(run.fault).toBeUndefined();
  expect(run.threads.every(({ workNs }) => workNs >= 0)).toBe(true);
});
