/** A policy's comments speak of its TypeScript. Beside the C, they should use the names that the reader sees. */
import { CONSTANTS, HANDLERS, HELPERS, MEMBERS } from "../lower/api.js";
import { withoutNeeds } from "../lower/comments.js";
import type { Comment, Item, Program, Unit, Variable } from "../lower/tree.js";
import { allStatements } from "../lower/walk.js";
import { snakeCase } from "../snake-case.js";
import type { FileNames } from "./names.js";
import { printComment } from "./text.js";

/** `parameters` are those of the function that the comment describes. */
export type PrintComment = (comment: Comment, depth: number, parameters?: readonly Variable[]) => string[];

const QUOTED = /`([^`]+)`/g;
// Without its backticks, a word of one hump may well be plain English.
const PLAINLY_A_NAME = /\b([a-z][a-z\d]*[A-Z]\w*|[A-Z][A-Z\d_]+)\b(\(?)/g;
const MODULE = /\bacfs\/(?:lib|models|policies)\/([\w-]+)/g;

function namesWithin(item: Item): { name: string }[] {
  if (item.kind === "state") return item.fields;
  if (item.kind === "parameters") return item.members;
  if (item.kind === "table") return item.columns?.map((name) => ({ name })) ?? [];
  if (item.kind === "constant") return [];
  return [...item.parameters, ...allStatements(item.body).flatMap((one) => ("variable" in one ? one.variable : []))];
}

/** Later entries win, so the file's own names come last. */
function glossaryOf(unit: Unit, { units }: Program, names: FileNames): Map<string, string> {
  const glossary = new Map([["Fixed", "fixed-point number"]]);
  for (const name of Object.values(MEMBERS).flatMap(Object.keys)) glossary.set(name, snakeCase(name));
  for (const name of Object.keys(HANDLERS)) glossary.set(name, `${snakeCase(name)}()`);
  for (const name of Object.keys(HELPERS)) glossary.set(name, `acfs_${snakeCase(name)}()`);
  for (const name of Object.keys(CONSTANTS)) glossary.set(name, `ACFS_${name}`);
  for (const { items } of [...units, unit]) {
    for (const { name } of items.flatMap(namesWithin)) glossary.set(name, snakeCase(name));
    for (const item of items) {
      const unprinted = item.kind === "constant" ? item.name : snakeCase(item.name);
      glossary.set(item.name, (names.has(item) ? names.of(item) : unprinted) + (item.kind === "function" ? "()" : ""));
    }
  }
  return glossary;
}

export function commentPrinter(unit: Unit, program: Program, names: FileNames): PrintComment {
  const glossary = glossaryOf(unit, program, names);
  const respell = (text: string, name: string, bracket: string): string => {
    const inC = glossary.get(name);
    if (inC === undefined) return text;
    return bracket ? inC.replace("()", "") + bracket : inC;
  };
  return (comment, depth, parameters = []) => {
    const unquote = (_: string, text: string): string =>
      parameters.some(({ name }) => name === text) ? `@${snakeCase(text)}` : (glossary.get(text) ?? `"${text}"`);
    const translate = (line: string): string =>
      line.replace(QUOTED, unquote).replace(PLAINLY_A_NAME, respell).replace(MODULE, "$1.ts");
    return printComment(withoutNeeds(comment).map(translate), depth);
  };
}
