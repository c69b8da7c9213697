/** Constants, tables, state and parameters. Each function gives paragraphs: lists of lines. */
import { OWNERS } from "../lower/api.js";
import type { Constant, Parameter, Scalar, State, Table } from "../lower/tree.js";
import { rowType, typeOfValue } from "../lower/types.js";
import { snakeCase } from "../snake-case.js";
import { printSignature } from "./functions.js";
import { group, layOut, wrap } from "./layout.js";
import { type FileNames, GLOBALS, memberName, PARAMETERS } from "./names.js";
import { printComment, printValue } from "./text.js";

export type Paragraph = string[];

export function printConstant(constant: Constant, names: FileNames): Paragraph {
  const value = printValue(constant.value);
  return [
    ...printComment(constant.comment, 0),
    `#define ${names.of(constant)} ${value.startsWith("-") ? `(${value})` : value}`,
  ];
}

function member(name: string, value: Scalar, names: FileNames): string {
  return `\t${names.typeOf(typeOfValue(value))}${memberName(name)};`;
}

function printRows({ columns, rows }: Table): string[] {
  if (!columns && rows.every(({ comment }) => comment.length === 0)) {
    return layOut(
      wrap(
        "",
        group(
          "",
          rows.map(({ values }) => printValue(values[0])),
          ",",
        ),
        ",",
      ),
      1,
    ).map((line) => line.replace(/^\s+/, "\t"));
  }
  return rows.flatMap(({ values, comment }) => {
    const cells = columns?.map((name, index) => `.${memberName(name)} = ${printValue(values[index])}`);
    return [
      ...printComment(comment, 1),
      ...layOut(cells ? group("{ ", cells, ",", " },") : `${printValue(values[0])},`, 1),
    ];
  });
}

export function printTable(table: Table, names: FileNames): Paragraph[] {
  const { columns, rows, comment } = table;
  const type = columns ? `${names.structOf(table)} ` : names.typeOf(rowType(table));
  const array = [
    ...printComment(comment, 0),
    `static const ${type}${names.of(table)}[] = {`,
    ...printRows(table),
    "};",
  ];
  if (!columns) return [array];
  return [[`${type}{`, ...columns.map((name, index) => member(name, rows[0].values[index], names)), "};"], array];
}

/** One struct for all the declarations of a scope. */
export function printStateStruct(states: readonly State[], names: FileNames): Paragraph[] {
  const members = states.flatMap(({ comment, fields }) => [
    ...printComment(fields.length > 0 ? comment : [], 1),
    ...fields.flatMap(({ name, value, comment }) => [...printComment(comment, 1), member(name, value, names)]),
  ]);
  if (members.length === 0) return [];
  const type = names.structOf(states[0]);
  const struct = [`${type} {`, ...members, "};"];
  return states[0].scope === "global" ? [struct, [`static ${type} ${GLOBALS};`]] : [struct];
}

export function printAccessor(state: State, names: FileNames): Paragraph {
  if (state.scope === "global") return [];
  const scope = snakeCase(state.scope);
  const owner = state.scope === "application" ? "app" : scope;
  return [
    ...printSignature(names.typeOf(state), names.of(state), [names.typeOf(OWNERS[state.scope]) + owner]),
    "{",
    `\treturn acfs_${scope}_state(${owner});`,
    "}",
  ];
}

export function printParameters(parameters: readonly Parameter[], names: FileNames): Paragraph[] {
  if (parameters.length === 0) return [];
  const enums = parameters
    .filter((parameter) => parameter.kind === "choice")
    .map((choice) => ["enum {", ...choice.words.map((word) => `\t${names.ofWord(choice, word)},`), "};"]);
  const members = parameters.flatMap(({ name, heading = [], comment }) => [
    ...printComment(heading, 1),
    ...printComment(comment, 1),
    `\ts64 ${memberName(name)};`,
  ]);
  return [...enums, ["static struct {", ...members, `} ${PARAMETERS};`]];
}
