/** Binary traces are printed as text by the tools that wrote them. */
import { resolve } from "node:path";
import { execa } from "execa";
import type { ByteSource } from "../../io/byte-source.js";
import { onAbort } from "../../io/cleanup.js";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import type { Capture } from "../trace/capture.js";
import type { EventWriter } from "../trace/events.js";
import { withFile } from "./spool.js";
import { readText } from "./text/read-text.js";

const KEPT_COMPLAINT_CHARACTERS = 600;

const CONVERTERS = {
  "trace.dat": { command: ["trace-cmd", "report", "-t", "-i"], debianPackage: "trace-cmd" },
  "perf.data": {
    command: [
      "perf",
      "script",
      "--header",
      "--ns",
      "--show-lost-events",
      "--show-switch-events",
      "--show-task-events",
      "--hide-call-graph",
      "-F",
      "+pid",
      "-i",
    ],
    debianPackage: "linux-perf",
  },
};

function shellWord(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

export function readConverted(
  source: ByteSource,
  format: keyof typeof CONVERTERS,
  capture: Capture,
  events: EventWriter,
): Promise<void> {
  const { command, debianPackage } = CONVERTERS[format];
  const [tool, ...args] = command;
  return withFile(source, async (path) => {
    const child = execa(tool, [...args, resolve(path)], {
      stdin: "ignore",
      buffer: false,
      reject: false,
      cleanup: false,
    });
    const release = onAbort(() => child.kill());
    let complaint = "";
    child.stderr.on("data", (text: Buffer) => {
      complaint = (complaint + text).slice(-KEPT_COMPLAINT_CHARACTERS);
    });
    try {
      const printed = {
        name: source.name,
        head: Buffer.alloc(0),
        chunks: asBuffers(child.iterable({ binary: true })),
        cut: false,
      };
      const recognised = await readText(printed, capture, events);
      const { failed, code } = await child;
      if (code === "ENOENT") {
        throw new InputError(
          `${source.name}: reading a ${format} needs ${tool}. Install it (apt-get install ${debianPackage}), or run ` +
            `this where it was recorded:\n  ${command.join(" ")} ${shellWord(source.file?.path ?? format)} > trace.txt`,
        );
      }
      const said =
        printable(complaint.trim().replace(/\s*\n\s*/g, "; ")) ||
        "it gave no reason, but the file may be cut or damaged";
      if (!recognised) throw new InputError(`${source.name}: ${tool} could not read it: ${said}`);
      if (failed) capture.warnings.push(`${tool} stopped early, and the trace was read up to there: ${said}`);
    } finally {
      child.kill();
      release();
    }
  });
}

async function* asBuffers(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const { buffer, byteOffset, length } of chunks) yield Buffer.from(buffer, byteOffset, length);
}
