import { counted } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { MAX_DIAGNOSTICS } from "./limits.js";
import type { Problem } from "./problems.js";

export interface Diagnostic extends Problem {
  file: string;
  /** From 1, as is the column, which counts UTF-16 units as editors do. */
  line: number;
  column: number;
  sourceLine: string;
}

type Severity = "error" | "warning";

const SHOWN_AROUND = 120;

function shown(text: string): string {
  return printable(text.replaceAll("\t", "  "));
}

function formatDiagnostic({ file, line, column, code, why, fix, sourceLine }: Diagnostic, severity: Severity): string {
  const from = Math.max(0, column - 1 - SHOWN_AROUND);
  const before = `  ${line} | ${from > 0 ? "…" : ""}${shown(sourceLine.slice(from, column - 1))}`;
  const after = shown(sourceLine.slice(column - 1, column - 1 + SHOWN_AROUND).trimEnd());
  const margin = `  ${" ".repeat(String(line).length)} |`;
  return [
    printable(`${file}:${line}:${column} ${severity} ${code}: ${why}`),
    before + after,
    `${margin.padEnd([...before].length)}^`,
    `  ${printable(fix)}`,
  ].join("\n");
}

export function formatDiagnostics(diagnostics: readonly Diagnostic[], severity: Severity = "error"): string {
  const hidden = diagnostics.length - MAX_DIAGNOSTICS;
  const total = `${counted(diagnostics.length, severity)}${hidden > 0 ? `, the first ${MAX_DIAGNOSTICS} shown` : ""}`;
  return [...diagnostics.slice(0, MAX_DIAGNOSTICS).map((one) => formatDiagnostic(one, severity)), total].join("\n\n");
}

/** A policy that fails the check. The message holds the diagnostics as text. */
export class PolicyError extends InputError {
  constructor(readonly diagnostics: Diagnostic[]) {
    super(formatDiagnostics(diagnostics));
  }
}
