/** Sums up a trace of switches, once the tracker has had all its events. */
import { counted, formatSeconds } from "../../../io/format.js";
import { InputError } from "../../../io/input-error.js";
import type { CoreTypes, TraceFormat, TraceOptions, TraceSummary, TraceThread } from "../../trace/activity.js";
import { type Capture, count } from "../../trace/capture.js";
import { formatCpuList } from "../../trace/cpu-list.js";
import { findCoreTypes } from "./core-types.js";
import type { FollowedCpu } from "./followed-cpu.js";
import type { FollowedThread } from "./followed-thread.js";
import { findParents } from "./parents.js";
import type { SwitchTracker } from "./switch-tracker.js";
import { nameProcesses, newThread } from "./threads.js";

/** More unmatched switches than this share come of a filter, and not of a full buffer. */
const FILTERED_SHARE = 0.4;
/** With this many threads waiting on average, Linux would have used any CPU that it could. */
const QUEUEING_THREADS = 0.25;
const KTHREADD = 2;
const KERNEL_THREAD_NAME =
  /^(?:kthreadd$|kworker\/|ksoftirqd\/|migration\/|cpuhp\/|watchdog\/|idle_inject\/|irq\/|irq_work\/|ktimers\/|rcu[_bcgops]|sugov:|kschedfreq:|kswapd\d|kcompactd\d|khugepaged$|khungtaskd$|kauditd$|ksmd$|jbd2\/|mmcqd\/)/;

const WITH_PERF = "Record them with `perf sched record`.";
const WITH_TRACE_CMD = "Record them with `trace-cmd record -e sched -e task -e cpu_frequency`.";
const WITH_FTRACE =
  "Record them after `echo 1 > /sys/kernel/tracing/events/sched/enable`, or on Android with `atrace sched freq`.";
const HOW_TO_RECORD: Record<TraceFormat, string> = {
  amptrace: "Import the original trace again.",
  perfetto:
    'Record them with `perfetto -o FILE -t 10s sched freq`, or add the ftrace_events "sched/sched_switch" and "sched/sched_waking" to the config.',
  ftrace: WITH_FTRACE,
  systrace: WITH_FTRACE,
  "trace-cmd": WITH_TRACE_CMD,
  "trace.dat": WITH_TRACE_CMD,
  "perf-script": WITH_PERF,
  "perf-timehist": WITH_PERF,
  "perf.data": WITH_PERF,
  babeltrace: "Record them after `lttng enable-event --kernel 'sched_*'`.",
  "chrome-json": WITH_FTRACE,
};

/** Every CPU that the trace states or implies. A stated count below the highest number means that some are offline. */
function machineCpus(capture: Capture, active: FollowedCpu[]): number[] {
  const named = new Set([...active.map(({ number }) => number), ...capture.cpus.keys()]);
  const bound = Math.max(...named) + 1;
  if (capture.cpuCount > 0 && capture.cpuCount < bound) return [...named].sort((a, b) => a - b);
  return Array.from({ length: Math.max(bound, capture.cpuCount) }, (_, cpu) => cpu);
}

/** CPUs that were offline or isolated leave no mark but this: they ran nothing while threads queued elsewhere. */
function unusedCpus(tracker: SwitchTracker, cpus: number[], spanNs: number): number[] {
  const waitNs = tracker.threads.reduce((sum, thread) => sum + thread.waitNs, 0);
  if (waitNs <= QUEUEING_THREADS * (spanNs - tracker.suspendedNs)) return [];
  return cpus.filter((cpu) => !tracker.cpus[cpu]?.switches && !tracker.cpus[cpu]?.thread);
}

function fullClocks({ cpus: facts }: Capture, { cpus }: CoreTypes): number[] {
  return cpus.map((list) => {
    const known = list.flatMap((cpu) => facts.get(cpu) ?? []);
    const seen = known.some(({ highestSeenKhz }) => highestSeenKhz > 0);
    return seen ? Math.max(...known.map(({ topKhz, highestSeenKhz }) => Math.max(topKhz, highestSeenKhz))) : 0;
  });
}

/** Some kernels report a cluster's clock for its first CPU alone, so a CPU takes that of the nearest before it. */
function missingClocks({ cpus: facts }: Capture, { cpus }: CoreTypes, used: number[]): TraceSummary["missingClocks"] {
  const hasClock = (cpu: number): boolean => !!facts.get(cpu)?.highestSeenKhz;
  if (!cpus.flat().some(hasClock)) return undefined;
  const ran = new Set(used);
  return cpus.flatMap((list) => {
    const clocked = list.filter(hasClock).sort((a, b) => a - b);
    return list
      .filter((cpu) => ran.has(cpu) && !hasClock(cpu))
      .map((cpu) => ({ cpu, from: clocked.findLast((other) => other < cpu) ?? clocked.at(0) }));
  });
}

function describeThreads(tracker: SwitchTracker, capture: Capture, coreTypes: CoreTypes): TraceThread[] {
  const ranks = new Map(coreTypes.cpus.flatMap((cpus, rank) => cpus.map((cpu) => [cpu, rank] as const)));
  const { firstSwitchNs, lastSwitchNs } = tracker;
  const inSpan = (timeNs: number): number => Math.min(Math.max(timeNs, firstSwitchNs), lastSwitchNs) - firstSwitchNs;
  const threads: TraceThread[] = [];
  const processOf = ({ pid, tid, sharesProcess, creator }: FollowedThread): number | undefined =>
    pid ||
    (sharesProcess && creator ? (threads[creator.index]?.pid ?? creator.pid) : 0) ||
    capture.listed.get(tid)?.pid ||
    (sharesProcess && creator ? capture.listed.get(creator.tid)?.pid : undefined);

  for (const followed of tracker.threads) {
    const { index, tid, runs, weight, waitNs, sleepNs, creator } = followed;
    const thread = Object.assign(newThread(index, tid, inSpan(followed.firstNs)), { weight, waitNs, sleepNs });
    thread.lastNs = inSpan(followed.lastNs);
    thread.pid = processOf(followed);
    thread.name = capture.names.texts[followed.name] || (capture.listed.get(tid)?.name ?? "");
    thread.runNsByCoreType = coreTypes.cpus.map(() => 0);
    for (let at = 0; at < runs.length; at += 2) {
      thread.runNs += runs[at + 1];
      thread.runNsByCoreType[ranks.get(runs[at]) ?? 0] += runs[at + 1];
    }
    thread.realTime = thread.runNs > 0 ? 2 * followed.realTimeNs > thread.runNs : followed.isRealTime;
    const parentPid = creator?.tid ?? capture.listed.get(tid)?.parentPid;
    thread.kernelThread = parentPid === KTHREADD || KERNEL_THREAD_NAME.test(thread.name);
    threads.push(thread);
  }
  groupByCreator(tracker.threads, threads);
  const commands = [...capture.listed].flatMap(([pid, { command }]) => (command ? [[pid, command] as const] : []));
  nameProcesses(threads, new Map(commands));
  findParents(tracker.threads, threads, capture);
  return threads;
}

/** A thread of unknown process that makes threads is, as a rule, the main one. Its tid then stands for the pid. */
function groupByCreator(followed: readonly FollowedThread[], threads: TraceThread[]): void {
  for (const { index, creator, sharesProcess } of followed) {
    if (!sharesProcess || !creator) continue;
    const [child, parent] = [threads[index], threads[creator.index]];
    parent.pid ??= child.pid ?? parent.tid;
    child.pid ??= parent.pid;
  }
}

export function summarizeSwitches(
  name: string,
  tracker: SwitchTracker,
  capture: Capture,
  options: TraceOptions,
): TraceSummary {
  const active = tracker.cpus.filter((cpu) => cpu !== undefined);
  const switching = active.filter(({ switches }) => switches > 0);
  if (switching.length === 0) {
    const trouble = capture.warnings.length > 0 ? ` (${capture.warnings.join("; ")})` : "";
    throw new InputError(
      `${name}: the trace holds no context switches (sched_switch events)${trouble}. ${HOW_TO_RECORD[capture.format]}`,
    );
  }
  const { firstSwitchNs, lastSwitchNs, unmatchedSwitches } = tracker;
  const switches = switching.reduce((sum, cpu) => sum + cpu.switches, 0);
  const spanNs = lastSwitchNs - firstSwitchNs;
  const late = switching.filter(({ startsLate }) => startsLate || capture.overwritten);
  const coveredFromNs = Math.min(spanNs, Math.max(0, ...late.map(({ firstNs }) => firstNs - firstSwitchNs)));
  const early = switching.filter(({ endsEarly }) => endsEarly);
  const coveredToNs = Math.min(spanNs, ...early.map(({ lastNs }) => Math.max(0, lastNs - firstSwitchNs)));
  const lostEvents = capture.lostEvents + unmatchedSwitches;
  const counters = { ...capture.counters };
  for (const [counter, times] of Object.entries(tracker.counters)) count({ counters }, counter, times);
  count({ counters }, "unmatchedSwitches", unmatchedSwitches);

  const warnings = [...capture.warnings];
  if (lostEvents > 0) warnings.push(`${counted(lostEvents, "event was", "events were")} lost; no interval spans a gap`);
  if (unmatchedSwitches > FILTERED_SHARE * switches) {
    warnings.push(
      "so many switches are missing that it seems to follow only some threads; record all, as with `perf record -a`",
    );
  }
  if (coveredFromNs > 0) warnings.push(`all CPUs are covered only from ${formatSeconds(coveredFromNs)} on`);
  if (coveredToNs < spanNs) {
    const which = `${early.length > 1 ? "CPUs" : "CPU"} ${formatCpuList(early.map(({ number }) => number))}`;
    warnings.push(
      `${which} ${early.length > 1 ? "are all" : "is"} covered only to ${formatSeconds(coveredToNs)}; the events there stop early, as when a buffer is full`,
    );
  }
  if (counters.switchesOutOfOrder) {
    const disordered = counted(counters.switchesOutOfOrder, "switch is", "switches are");
    warnings.push(`${disordered} out of order, so waits and sleeps near them may be wrong`);
  }
  const cpus = machineCpus(capture, active);
  const used = switching.map(({ number }) => number);
  const unused = unusedCpus(tracker, cpus, spanNs);
  const coreTypes = findCoreTypes({ name, cpus, used, unused, capture, clocks: tracker.clockChanges }, options);
  const typed = new Set(coreTypes.cpus.flat());
  const known = new Set(cpus);
  const unseen = [...typed].filter((cpu) => !known.has(cpu)).sort((a, b) => a - b);
  if (unseen.length > 0)
    warnings.push(`the trace shows no sign of CPU ${formatCpuList(unseen)}, which is taken to have been idle`);
  return {
    name,
    format: capture.format,
    source: "import",
    description: capture.description,
    emulated: false,
    policies: [],
    inputs: [],
    epochs: 0,
    decisions: 0,
    switches,
    switchesPerCpu: Array.from({ length: Math.max(...cpus) + 1 }, (_, cpu) => tracker.cpus[cpu]?.switches ?? 0),
    cpus: Math.max(cpus.length, capture.cpuCount),
    coreTypes,
    offlineCpus: unused.filter((cpu) => !typed.has(cpu)),
    fullKhz: fullClocks(capture, coreTypes),
    missingClocks: missingClocks(
      capture,
      coreTypes,
      active.map(({ number }) => number),
    ),
    originNs: capture.baseNs + BigInt(firstSwitchNs),
    spanNs,
    coveredFromNs,
    coveredToNs,
    suspendedNs: Math.min(tracker.suspendedNs, spanNs),
    hasWakeups: tracker.hasWakeups,
    lostEvents,
    counters,
    warnings,
    threads: describeThreads(tracker, capture, coreTypes),
  };
}
