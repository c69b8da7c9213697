import { ts } from "ts-morph";
import type { Comment } from "./tree.js";

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;
const TOOL_DIRECTIVE = /^\/[/*]\s*(biome-ignore|eslint-|prettier-ignore|SPDX-License-Identifier)/;

/** Every comment of a file, in order. */
export function findComments(file: ts.SourceFile): ts.TextRange[] {
  const found = new Map<number, ts.TextRange>();
  const note = (pos: number, end: number): void => void found.set(pos, { pos, end });
  const visit = (node: ts.Node): void => {
    if (ts.isJSDoc(node)) return;
    if (ts.isToken(node)) {
      ts.forEachTrailingCommentRange(file.text, node.pos, note);
      ts.forEachLeadingCommentRange(file.text, node.pos, note);
    } else {
      for (const child of node.getChildren(file)) visit(child);
    }
  };
  visit(file);
  return [...found.values()].sort((a, b) => a.pos - b.pos);
}

function linesOf(text: string): Comment {
  if (TOOL_DIRECTIVE.test(text)) return [];
  if (text.startsWith("//")) return [text.replace(/^\/+ ?/, "").trimEnd()];
  const lines = text.slice(2, -2).split(LINE_BREAK);
  return lines.map((line) => line.replace(/^\s*\*? ?/, "").trimEnd());
}

const NEEDS = /(?:^|\s+)@needs\b(.*)/;

/** The names that follow a comment's `@needs` tags. */
export function needsIn(comment: Comment): string[] {
  return comment.flatMap((line) => NEEDS.exec(line)?.[1].match(/[\w$]+/g) ?? []);
}

export function withoutNeeds(comment: Comment): Comment {
  if (!comment.some((line) => NEEDS.test(line))) return comment;
  const lines = comment.flatMap((line) => (NEEDS.test(line) ? line.replace(NEEDS, "") || [] : line));
  return lines.slice(0, lines.findLastIndex(Boolean) + 1);
}

function hasBlankLine(text: string): boolean {
  return text
    .split("\n")
    .slice(1, -1)
    .some((line) => line.trim() === "");
}

/** Hands out a file's comments, each once, to the pieces of the tree that they stand by. */
export class Comments {
  private readonly taken = new Set<ts.TextRange>();

  constructor(
    private readonly file: ts.SourceFile,
    private readonly ranges: readonly ts.TextRange[],
  ) {}

  /** Those not yet taken that start from `from` and before `to`. */
  between(from: number, to: number): Comment {
    const lines: Comment = [];
    let lastEnd: number | undefined;
    for (let index = this.firstFrom(from); this.ranges[index]?.pos < to; index++) {
      const range = this.ranges[index];
      if (this.taken.has(range)) continue;
      this.taken.add(range);
      if (lastEnd !== undefined && /^\s*$/.test(this.file.text.slice(lastEnd, range.pos))) {
        if (hasBlankLine(this.file.text.slice(lastEnd, range.pos))) lines.push("");
      }
      for (const line of linesOf(this.file.text.slice(range.pos, range.end))) lines.push(line);
      lastEnd = range.end;
    }
    return lines.slice(Math.max(0, lines.findIndex(Boolean)), lines.findLastIndex(Boolean) + 1);
  }

  /** Those above the node, within it, and after it on its last line. */
  around(node: ts.Node): Comment {
    const { text } = this.file;
    const end = text[node.end] === "," ? node.end + 1 : node.end;
    return this.between(node.pos, ts.getTrailingCommentRanges(text, end)?.at(-1)?.end ?? end);
  }

  /** What opens the file, unless it stands right above a declaration and so describes that. */
  heading(): Comment {
    const first = this.file.statements.at(0);
    if (!first) return [];
    const start = first.getStart();
    if (ts.isImportDeclaration(first) || ts.isExportDeclaration(first)) return this.between(0, start);
    const above = this.ranges.slice(0, this.firstFrom(start));
    const last = above.findLast(({ end }, index) =>
      hasBlankLine(this.file.text.slice(end, above[index + 1]?.pos ?? start)),
    );
    return this.between(0, last?.end ?? 0);
  }

  isSpaced(node: ts.Node): boolean {
    return hasBlankLine(this.file.text.slice(node.pos, node.getStart()));
  }

  private firstFrom(position: number): number {
    let low = 0;
    for (let high = this.ranges.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.ranges[middle].pos < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
