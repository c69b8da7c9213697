/** ftrace text, as atrace saves it on a phone. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import { FREQUENCIES, type PhoneEvent, phoneEvents } from "./phone.js";

const FLUSH_CHARACTERS = 1 << 16;
const HEADER = `# tracer: nop
#
# entries-in-buffer/entries-written: 0/0   #P:${FREQUENCIES.length}
#
#           TASK-PID       TGID    CPU#  |||||  TIMESTAMP  FUNCTION
#              | |           |       |   |||||     |         |
`;

function cpuColumn(cpu: number): string {
  return String(cpu).padStart(3, "0");
}

function payloadOf(event: PhoneEvent): string {
  switch (event.kind) {
    case "switch": {
      const { running: prev, next } = event;
      const state = prev.tid === 0 ? "R" : event.preempted ? "R+" : "S";
      return `sched_switch: prev_comm=${prev.name} prev_pid=${prev.tid} prev_prio=${prev.prio} prev_state=${state} ==> next_comm=${next.name} next_pid=${next.tid} next_prio=${next.prio}`;
    }
    case "waking": {
      const { name, tid, prio } = event.woken;
      return `sched_waking: comm=${name} pid=${tid} prio=${prio} target_cpu=${cpuColumn(event.targetCpu)}`;
    }
    case "idle":
      return `cpu_idle: state=${event.state} cpu_id=${event.cpu}`;
    case "frequency":
      return `cpu_frequency: state=${event.khz} cpu_id=${event.ofCpu}`;
    case "mark":
      return `tracing_mark_write: ${event.text}`;
  }
}

export function ftraceLine(event: PhoneEvent): string {
  const { tid, pid, name } = event.running;
  const task = `${(tid === 0 ? "<idle>" : name).padStart(16)}-${String(tid).padEnd(7)}`;
  const time = `${Math.floor(event.timeNs / 1e9)}.${String((event.timeNs % 1e9) / 1000).padStart(6, "0")}`;
  return `${task} (${tid === 0 ? "-------" : String(pid).padStart(7)}) [${cpuColumn(event.cpu)}] d..2. ${time}: ${payloadOf(event)}\n`;
}

/** Writes whole lines until the file has at least `bytes`. The same every time. */
export function writeFtraceInput(path: string, bytes: number): void {
  const descriptor = openSync(path, "w");
  let text = HEADER;
  let written = 0;
  for (const event of phoneEvents()) {
    text += ftraceLine(event);
    if (text.length < Math.min(FLUSH_CHARACTERS, bytes - written)) continue;
    writeFileSync(descriptor, text);
    written += text.length;
    text = "";
    if (written >= bytes) break;
  }
  closeSync(descriptor);
}
