/** The processes of a capture that would not have run without the recording. */
import { ancestorsOf } from "./ancestry.js";
import type { Application } from "./applications.js";

const RECORDER =
  /^(?:traced(?:_probes|_perf|_relay)?|perfetto|tracebox|heapprofd|atrace|trace-cmd|perf(?:_[\d.]+)?|simpleperf|lttng(?:-\w+)?)$/;
/** adbd carries the trace and its commands. Its threads stand alone where a capture names no processes. */
const ADB = /^(?:adbd|->transport|<-transport|shell sr?vc \d+)$/;
const SHELL = /^(?:sh|mksh|su)$/;
/** With these, systrace and its like list the threads and read the device's settings, as a capture starts and stops. */
const LISTER = /^(?:ps|top|cat|echo|ls|grep|getprop|setprop|pidof|pgrep|readlink|toybox|toolbox)$/;
const EDGE_NS = 1e9;

/** The shells between it and adbd. Undefined when something else started it. */
function shellsUnderAdb(application: Application): Application[] | undefined {
  const shells: Application[] = [];
  for (const ancestor of ancestorsOf(application)) {
    if (ADB.test(ancestor.name)) break;
    if (!SHELL.test(ancestor.name)) return undefined;
    shells.push(ancestor);
  }
  return shells;
}

/** A benchmark is run under adbd too, and may be one of those commands, but it does not keep to a capture's edges. */
function isAtAnEdge({ threads }: Application, spanNs: number): boolean {
  const edgeNs = Math.min(EDGE_NS, spanNs / 2);
  return threads.every(({ firstNs, lastNs }) => lastNs <= edgeNs || firstNs >= spanNs - edgeNs);
}

/** `all` are the capture's processes, whether or not they ran. */
export function tracingTools(all: readonly Application[], spanNs: number): Set<Application> {
  const tools = new Set(all.filter(({ name }) => RECORDER.test(name) || ADB.test(name)));
  if (![...tools].some(({ name }) => ADB.test(name) || name === "atrace")) return tools;
  for (const application of all) {
    if (!LISTER.test(application.name)) continue;
    // Many captures have no forks, and then nothing speaks against adbd.
    const shells = shellsUnderAdb(application);
    if (!shells || (application.name !== "ps" && !isAtAnEdge(application, spanNs))) continue;
    for (const tool of [application, ...shells.filter((shell) => isAtAnEdge(shell, spanNs))]) tools.add(tool);
  }
  return tools;
}
