import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { execa } from "execa";
import { counted } from "../io/format.js";
import { fileError, InputError, systemCode } from "../io/input-error.js";
import { type Write, writeOutput } from "../io/output.js";
import { startProgress } from "../io/progress.js";
import { printable } from "../io/text.js";
import { isAmptrace } from "../replay/trace/records.js";
import { controlError, type KernelStatus, parseStatus, readControl } from "./control-files.js";

const POLL_MS = 100;
const BUFFER_BYTES = 1 << 20;
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export interface RecordOptions {
  output: string;
  /** Recording ends when this program does. */
  command?: string[];
  /** Where the command's standard output goes: 2 keeps ours free for JSON. */
  commandOutput?: 1 | 2;
  seconds?: number;
}

export interface Recording {
  output: string;
  policy: string;
  bytes: number;
  seconds: number;
  endedBy: "command" | "signal" | "time" | "kernel";
  droppedRecords: number;
  /** Set when a fault ended the trace. */
  fault: string | null;
  /** Null without a command, and when a signal ended it. */
  commandExitCode: number | null;
}

function statusIn(folder: string): KernelStatus {
  return parseStatus(readControl(folder, "status"), join(folder, "status"));
}

function openTrace(path: string): number {
  try {
    return openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw controlError(path, error);
  }
}

/** Copies all that waits, which ends on a whole record. False once the kernel has ended the trace. */
function drain(trace: number, buffer: Buffer, write: Write): boolean {
  for (;;) {
    let length: number;
    try {
      length = readSync(trace, buffer);
    } catch (error) {
      if (systemCode(error) === "EAGAIN") return true;
      throw error;
    }
    if (length === 0) return false;
    write(buffer.subarray(0, length));
  }
}

/** Has the kernel close the trace with a last snapshot and an End record. The policy goes on. */
function endTrace(path: string): void {
  try {
    // Opened for reading too, it would count as a second recorder.
    const file = openSync(path, constants.O_WRONLY);
    try {
      writeSync(file, "stop");
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw controlError(path, error);
  }
}

/** Copies until `stop`, and for one more poll so as to take in the last epoch. Returns the bytes copied. */
async function copyTrace(path: string, trace: number, write: Write, stop: AbortSignal): Promise<number> {
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  const progress = startProgress("Recording");
  let bytes = 0;
  const count: Write = (content) => {
    bytes += content.length;
    write(content);
  };
  try {
    for (let last = false; drain(trace, buffer, count); ) {
      if (last) {
        endTrace(path);
        drain(trace, buffer, count);
        break;
      }
      last = stop.aborted;
      progress.update(`${Math.round(bytes / 1000)} kB; Ctrl-C stops and saves`);
      await setTimeout(POLL_MS);
    }
    return bytes;
  } finally {
    progress.done();
  }
}

async function runCommand(
  [program, ...args]: string[],
  stdout: 1 | 2,
  cancelSignal: AbortSignal,
): Promise<number | null> {
  const result = await execa(program, args, { stdio: [0, stdout, 2], reject: false, cleanup: false, cancelSignal });
  if (systemCode(result.cause) === "ENOENT") throw new InputError(`${printable(program)}: no such command`);
  if (systemCode(result.cause)) throw fileError(printable(program), result.cause);
  return result.exitCode ?? null;
}

/** Saves the running policy's trace until the command ends, the time is up, a signal comes, or the policy stops. */
export async function record(folder: string, options: RecordOptions): Promise<Recording> {
  const { output, command = [], commandOutput = 1, seconds } = options;
  const before = statusIn(folder);
  if (before.policy === null) {
    throw new InputError(`No policy is running. Start one, as root: echo acfs > ${join(folder, "policy")}`);
  }
  const trace = openTrace(join(folder, "trace"));
  const stop = new AbortController();
  const onSignal = (): void => stop.abort("signal");
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  const timer = seconds === undefined ? undefined : globalThis.setTimeout(() => stop.abort("time"), seconds * 1000);
  let exitCode: Promise<number | null> = Promise.resolve(null);
  try {
    const startMs = performance.now();
    const bytes = await writeOutput(output, isAmptrace, async (write) => {
      if (command.length > 0) {
        exitCode = runCommand(command, commandOutput, stop.signal);
        exitCode.then(
          () => stop.abort("command"),
          (error) => stop.abort(error),
        );
      }
      const copied = await copyTrace(join(folder, "trace"), trace, write, stop.signal);
      if (stop.signal.reason instanceof Error) throw stop.signal.reason;
      if (copied === 0) throw new InputError(`${join(folder, "trace")}: ended before the kernel had written a record`);
      return copied;
    });
    const after = statusIn(folder);
    const ending = { seconds: (performance.now() - startMs) / 1000, endedBy: stop.signal.reason ?? "kernel" };
    return {
      output,
      policy: before.policy,
      bytes,
      ...ending,
      droppedRecords: (after.counts.records_dropped ?? 0) - (before.counts.records_dropped ?? 0),
      fault: after.fault === before.fault ? null : after.fault,
      commandExitCode: await exitCode,
    };
  } finally {
    stop.abort();
    clearTimeout(timer);
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    closeSync(trace);
  }
}

export function describeRecording(recording: Recording): string {
  const { output, policy, bytes, seconds, endedBy, droppedRecords, fault, commandExitCode } = recording;
  const lines = [
    `Recorded ${seconds.toFixed(1)} s of ${policy} into ${output} (${counted(bytes, "byte")}). acfs replay cross-checks it.`,
    fault && `The policy faulted: ${fault}.`,
    endedBy === "kernel" && !fault && "The policy was switched off, or its trace stopped.",
    droppedRecords > 0 &&
      `The kernel dropped ${counted(droppedRecords, "record")}, so replay will be inconclusive. Raise trace_kb.`,
    commandExitCode && `The command exited with ${commandExitCode}.`,
  ];
  return lines.flatMap((line) => (line ? [printable(line)] : [])).join("\n");
}
