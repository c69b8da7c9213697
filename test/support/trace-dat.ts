/** Writes trace-cmd's file format, version 6, for one CPU and `sched_switch` alone. */
const PAGE = 4096;
const SWITCH_ID = 77;
const RECORD_BYTES = 64;
const BUFFER_OPTION = 3;

function integer(bytes: number, value: number) {
  const whole = Buffer.alloc(8);
  whole.writeBigInt64LE(BigInt(value));
  return whole.subarray(0, bytes);
}

const word = (text: string) => Buffer.from(`${text}\0`);
const sized = (text: string) => Buffer.concat([integer(8, text.length), Buffer.from(text)]);
const padded = (parts: Buffer[], size: number) => Buffer.concat(parts, size);

/** Each is a declaration and its size. */
function fields(list: [string, number][]) {
  let offset = 0;
  const line = ([declaration, size]) => {
    offset += size;
    return `\tfield:${declaration};\toffset:${offset - size};\tsize:${size};\tsigned:1;\n`;
  };
  return list.map(line).join("");
}

const thread = (side: string): [string, number][] => [
  [`char ${side}_comm[16]`, 16],
  [`pid_t ${side}_pid`, 4],
  [`int ${side}_prio`, 4],
];
const COMMON: [string, number][] = [
  ["unsigned short common_type", 2],
  ["unsigned char common_flags", 1],
  ["unsigned char common_preempt_count", 1],
  ["int common_pid", 4],
];
const SWITCH_FORMAT = `name: sched_switch\nID: ${SWITCH_ID}\nformat:\n${fields(COMMON)}\n${fields([
  ...COMMON,
  ...thread("prev"),
  ["long prev_state", 8],
  ...thread("next"),
])
  .split("\n")
  .slice(COMMON.length)
  .join("\n")}\nprint fmt: "%d", REC->next_pid\n`;

/** The thread that comes in, microseconds after the one before it did. That one goes to sleep. */
type Arrival = { afterUs: number; tid: number; name: string; prio: number };

function page(arrivals: Arrival[], startNs: number) {
  const mention = ({ tid, name, prio }) => [padded([Buffer.from(name)], 16), integer(4, tid), integer(4, prio)];
  const records = arrivals.flatMap((next, index) => {
    const prev = arrivals[index - 1] ?? { tid: 0, name: "swapper/0", prio: 120 };
    const header = integer(4, next.afterUs * 1000 * 32 + RECORD_BYTES / 4);
    return [
      header,
      integer(4, SWITCH_ID),
      integer(4, prev.tid),
      ...mention(prev),
      integer(8, prev.tid ? 1 : 0),
      ...mention(next),
    ];
  });
  return padded([integer(8, startNs), integer(8, Buffer.concat(records).length), ...records], PAGE);
}

/** The top buffer and an instance hold the same switches, the instance's a little later. */
export function twoInstances(arrivals: Arrival[]) {
  const flyRecord = (offset) => [word("flyrecord"), integer(8, offset), integer(8, PAGE)];
  const instance = Buffer.concat([integer(8, 2 * PAGE), word("second")]);
  const head = [
    Buffer.from("\x17\x08\x44tracing6\0\0\x08", "latin1"),
    integer(4, PAGE),
    word("header_page"),
    sized(
      fields([
        ["u64 timestamp", 8],
        ["local_t commit", 8],
        ["char data", PAGE - 16],
      ]),
    ),
    word("header_event"),
    sized(""),
    // No events of ftrace's own, and one system with one event.
    ...[integer(4, 0), integer(4, 1), word("sched"), integer(4, 1), sized(SWITCH_FORMAT)],
    // No symbols, no printk formats, no command names, and one CPU.
    ...[integer(4, 0), integer(4, 0), sized(""), integer(4, 1)],
    ...[word("options  "), integer(2, BUFFER_OPTION), integer(4, instance.length), instance, integer(2, 0)],
    ...flyRecord(PAGE),
  ];
  return Buffer.concat([
    padded(head, PAGE),
    page(arrivals, 5e9),
    padded(flyRecord(3 * PAGE), PAGE),
    page(arrivals, 5e9 + 700),
  ]);
}
