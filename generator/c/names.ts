import type { Choice, Program, State, Table, Type } from "../lower/tree.js";
import { snakeCase } from "../snake-case.js";
import { unreserved, unreservedFunction } from "./reserved.js";

/** The file's own two variables. */
export const GLOBALS = "globals";
export const PARAMETERS = "params";

export function memberName(name: string): string {
  return unreserved(snakeCase(name) || "value_");
}

/** The first of `name`, `name_2`, `name_3`… that is free. */
export function freeName(name: string, taken: { has(name: string): boolean }): string {
  let free = unreserved(name);
  for (let number = 2; taken.has(free); number++) free = unreserved(`${name}_${number}`);
  return free;
}

/** C's names for all at the top of a policy's files. They share one file there, so equal ones are numbered. */
export class FileNames {
  private readonly taken = new Set([GLOBALS, PARAMETERS]);
  private readonly names = new Map<object, string>();
  private readonly words = new Map<Choice, Map<string, string>>();

  constructor({ units, states, parameters }: Program) {
    // The entry has first pick: its names are the ones that a reader looks for.
    for (const item of [
      ...units.toReversed().flatMap(({ items }) => items),
      ...states.filter(({ scope }) => scope !== "global"),
    ]) {
      const name = snakeCase(item.name) || "value";
      this.names.set(item, this.claim(item.kind === "constant" ? name.toUpperCase() : unreservedFunction(name)));
    }
    for (const choice of parameters.filter((parameter) => parameter.kind === "choice")) {
      const spell = (word: string): string => this.claim(snakeCase(`${choice.name}_${word}`).toUpperCase());
      this.words.set(choice, new Map(choice.words.map((word) => [word, spell(word)])));
    }
  }

  claim(wanted: string): string {
    const name = freeName(wanted, this.taken);
    this.taken.add(name);
    return name;
  }

  of(item: object): string {
    return this.names.get(item) as string;
  }

  ofWord(choice: Choice, word: string): string {
    return this.words.get(choice)?.get(word) as string;
  }

  structOf(owner: State | Table): string {
    return owner.kind === "state" ? `struct ${snakeCase(owner.scope)}_state` : `struct ${this.of(owner)}_row`;
  }

  /** What comes before the name in a declaration, with its space or star. */
  typeOf(type: Type): string {
    if (type === "boolean") return "bool ";
    if (type === "void") return "void ";
    if (type === "number") return "s64 ";
    if (typeof type === "string") return `${type === "Sample" ? "const " : ""}struct acfs_${snakeCase(type)} *`;
    if (type.kind === "choice") return "s64 ";
    return `${type.kind === "table" ? "const " : ""}${this.structOf(type)} *`;
  }
}
