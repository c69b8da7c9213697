/** Pieces of terminal text that a diff, a comparison and an explanation share. */
import { printable } from "./text.js";

export function indent(lines: readonly string[]): string[] {
  return lines.flatMap((block) => block.split("\n")).map((line) => line && `  ${line}`);
}

export function andMore(total: number, shown: number): string[] {
  return total > shown ? [`and ${total - shown} more`] : [];
}

export function sourceLine({ path, line, text }: { path: string; line: number; text: string }): string {
  return printable(`${path}:${line}  ${text}`);
}

/** Sentences as a list, wrapped to fit a terminal. */
export function bullets(sentences: readonly string[]): string[] {
  return sentences.map((sentence) => `- ${wrapped(sentence).join("\n  ")}`);
}

/** Text as lines that fit a terminal. None for no text. */
export function wrapped(text: string): string[] {
  return text === ""
    ? []
    : printable(text)
        .replace(/(?=.{105})(.{1,104}) /g, "$1\n")
        .split("\n");
}
