/** Runs a policy's `log` statements, so that they leave no mark on its run. */
import { formatSeconds } from "../../../io/format.js";
import { printable } from "../../../io/text.js";
import { PolicyFault } from "../fault.js";
import type { StepBudget } from "./loops.js";

export interface LogLine {
  /** The time of the batch that was being taken in. */
  timeNs: number;
  path: string;
  line: number;
  text: string;
}

export function formatLog({ timeNs, path, line, text }: LogLine): string {
  return printable(`${formatSeconds(timeNs)} ${path}:${line}: ${text}`);
}

function describe(piece: unknown): string {
  if (typeof piece !== "object" || piece === null) return String(piece);
  if (Array.isArray(piece)) return `[${piece.join(", ")}]`;
  // Only a handle holds a row. A row's own fields may have any names.
  if ("state" in piece && typeof piece.state === "object" && !Array.isArray(piece.state)) {
    if ("rank" in piece) return `core type ${piece.rank}`;
    if ("id" in piece) return `${"app" in piece ? "thread" : "application"} ${piece.id}`;
  }
  const fields = Object.entries(piece).filter(([name]) => !name.startsWith("$"));
  return `{ ${fields.map(([name, value]) => `${name}: ${describe(value)}`).join(", ")} }`;
}

/** What a file's code calls: `if (begin()) try { … print(…) … } catch (error) { fail(…) } finally { end() }`. */
export interface Logging {
  begin(): boolean;
  print(line: number, ...pieces: unknown[]): void;
  fail(line: number, error: unknown): void;
  end(): void;
}

export class Logger {
  listener: ((line: LogLine) => void) | undefined;
  timeNs = 0;
  /** While a logging statement runs. The functions that it calls do not log. */
  busy = false;
  private stepsUsed = 0;

  constructor(private readonly steps: StepBudget) {}

  /** For the code of the file at `path`. */
  within(path: string): Logging {
    const print = (line: number, ...pieces: unknown[]): void =>
      this.listener?.({ timeNs: this.timeNs, path, line, text: pieces.map(describe).join(" ") });
    return {
      print,
      begin: () => {
        if (!this.listener || this.busy) return false;
        this.busy = true;
        this.stepsUsed = this.steps.used;
        this.steps.used = 0;
        return true;
      },
      fail: (line, error) => {
        if (!(error instanceof PolicyFault)) throw error;
        print(line, `(not logged: ${error.message})`);
      },
      end: () => {
        this.busy = false;
        this.steps.used = this.stepsUsed;
      },
    };
  }
}
