import { memorySource } from "../../io/byte-source.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { streamExport } from "../../replay/export/export-trace.js";
import { traceFrom } from "../../replay/import/activity/open-trace.js";
import { renderReport } from "../../replay/report/render.js";
import { recordedLog } from "../../replay/run-log/collect.js";
import { recordBusyRun, reseal } from "../support/traces.js";
import { fuzz } from "./fuzz.js";

const recorded = recordBusyRun(await loadPolicy("acfs"), { epochs: 12, epochsPerSnapshot: 4 });
const switches = `a-7 [000] 1.000001: sched_switch: prev_comm=a prev_pid=7 prev_prio=120 prev_state=S ==> next_comm=b next_pid=8 next_prio=-1
b-8 [000] 1.000100: sched_wakeup: comm=a pid=7 prio=120 target_cpu=001
b-9 [001] 1.000200: sched_switch: prev_comm=c prev_pid=9 prev_prio=120 prev_state=R ==> next_comm=a next_pid=7 next_prio=120
CPU:0 [LOST 3 EVENTS]
b-8 [000] 1.000300: sched_switch: prev_comm=b prev_pid=8 prev_prio=-1 prev_state=X ==> next_comm=c next_pid=9 next_prio=120
a-7 [001] 1.000400: sched_switch: prev_comm=a prev_pid=7 prev_prio=120 prev_state=D ==> next_comm=swapper next_pid=0 next_prio=120
`;

async function exportAndReport(input: Buffer) {
  const trace = traceFrom("trace", async () => memorySource(input), { big: [1] });
  await streamExport(trace, () => {});
  await renderReport({ title: "", headline: "", provenance: [], runs: [await recordedLog(trace, {})] });
}

fuzz("the export and report of a resealed trace", [recorded], (input) => exportAndReport(reseal(input)), 40);
fuzz("the export and report of ftrace text", [switches], exportAndReport, 20);
