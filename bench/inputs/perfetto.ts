/** Perfetto protobuf, as a phone records it: switches and wakings compact, the rest in full, a CPU at a time. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import { WireWriter } from "../../replay/trace/wire-writer.js";
import { FREQUENCIES, type PhoneEvent, phoneEvents, TASKS } from "./phone.js";

/** How often the recorder empties the CPUs' buffers. */
const DRAIN_PERIOD_NS = 250e6;
/** About what its 32 pages of a buffer hold. */
const EVENTS_PER_BUNDLE = 2000;

function message(wire: WireWriter, field: number, fill: () => void): void {
  const start = wire.begin(field);
  fill();
  wire.end(start);
}

/** A message whose fields are numbered from 1 in this order. */
function flat(wire: WireWriter, field: number, ...values: (number | string | undefined)[]): void {
  message(wire, field, () => {
    for (const [index, value] of values.entries()) {
      if (typeof value === "number") wire.varintField(index + 1, value);
      else if (value !== undefined) wire.bytesField(index + 1, value);
    }
  });
}

function packet(wire: WireWriter, field: number, fill: () => void): void {
  message(wire, 1, () => {
    message(wire, field, fill);
    wire.varintField(10, 2);
  });
}

function writeMachine(wire: WireWriter): void {
  packet(wire, 45, () => flat(wire, 1, "Linux", "#1 SMP PREEMPT", "6.1.0", "aarch64"));
  packet(wire, 67, () => {
    for (const frequencies of FREQUENCIES) {
      message(wire, 1, () => {
        for (const khz of frequencies) wire.varintField(2, khz);
      });
    }
  });
  packet(wire, 2, () => {
    for (const { tid, pid, name } of TASKS) {
      if (tid === pid) flat(wire, 1, pid, 1, `com.${name}`);
      else flat(wire, 2, tid, undefined, pid);
    }
  });
}

function stateOf(event: PhoneEvent & { kind: "switch" }): number {
  return event.running.tid === 0 ? 0 : event.preempted ? 0x100 : 1;
}

function writeInFull(wire: WireWriter, event: PhoneEvent): void {
  message(wire, 2, () => {
    const { tid, name, prio } = event.running;
    wire.varintField(1, event.timeNs);
    wire.varintField(2, tid);
    if (event.kind === "idle") flat(wire, 13, event.state, event.cpu);
    else if (event.kind === "frequency") flat(wire, 11, event.khz, event.ofCpu);
    else if (event.kind === "mark") flat(wire, 3, undefined, `${event.text}\n`);
    else if (event.kind === "switch") {
      flat(wire, 4, name, tid, prio, stateOf(event), event.next.name, event.next.tid, event.next.prio);
    } else flat(wire, 20, event.woken.name, event.woken.tid, event.woken.prio, 1, event.targetCpu);
  });
}

function writeCompact(wire: WireWriter, events: PhoneEvent[]): void {
  const switches = events.filter((event) => event.kind === "switch");
  const wakings = events.filter((event) => event.kind === "waking");
  const names = [...new Set([...switches.map(({ next }) => next.name), ...wakings.map(({ woken }) => woken.name)])];
  const deltas = (list: PhoneEvent[]): number[] =>
    list.map(({ timeNs }, index) => timeNs - (list[index - 1]?.timeNs ?? 0));
  const columns: Record<number, number[]> = {
    1: deltas(switches),
    2: switches.map(stateOf),
    3: switches.map(({ next }) => next.tid),
    4: switches.map(({ next }) => next.prio),
    6: switches.map(({ next }) => names.indexOf(next.name)),
    7: deltas(wakings),
    8: wakings.map(({ woken }) => woken.tid),
    9: wakings.map(({ targetCpu }) => targetCpu),
    10: wakings.map(({ woken }) => woken.prio),
    11: wakings.map(({ woken }) => names.indexOf(woken.name)),
  };
  message(wire, 4, () => {
    for (const name of names) wire.bytesField(5, name);
    for (const [field, values] of Object.entries(columns)) wire.packedField(Number(field), values);
  });
}

/** One emptying of the buffers: the recorder goes round the CPUs until none has more. */
export function writeDrain(wire: WireWriter, events: PhoneEvent[], compact: boolean): void {
  const buffers = FREQUENCIES.map((_, cpu) => events.filter((event) => event.cpu === cpu));
  while (buffers.some((buffer) => buffer.length > 0)) {
    for (const [cpu, buffer] of buffers.entries()) {
      const bundle = buffer.splice(0, EVENTS_PER_BUNDLE);
      if (bundle.length === 0) continue;
      packet(wire, 1, () => {
        wire.varintField(1, cpu);
        for (const event of bundle) {
          if (!compact || (event.kind !== "switch" && event.kind !== "waking")) writeInFull(wire, event);
        }
        if (compact) writeCompact(wire, bundle);
      });
    }
  }
}

/** Writes whole packets until the file has at least `bytes`. The same every time. */
export function writePerfettoInput(path: string, bytes: number, compact = true): void {
  const descriptor = openSync(path, "w");
  const wire = new WireWriter();
  const pending: PhoneEvent[] = [];
  let written = 0;
  writeMachine(wire);
  for (const event of phoneEvents()) {
    pending.push(event);
    if (event.timeNs - pending[0].timeNs < DRAIN_PERIOD_NS) continue;
    writeDrain(wire, pending.splice(0), compact);
    written += wire.length;
    writeFileSync(descriptor, wire.take());
    if (written >= bytes) break;
  }
  closeSync(descriptor);
}
