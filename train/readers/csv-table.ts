/** Reads a CSV into rows of known quantities. */
import { CsvError, type Info, parse } from "csv-parse/sync";
import { InputError } from "../../io/input-error.js";
import { printable } from "../../io/text.js";
import { type Column, type Layout, parseHeader, type Quantity } from "./csv-columns.js";
import { type DecimalMark, isMissing, markOf, parseNumber } from "./csv-numbers.js";
import { CORE_TYPE_WORDS, squash } from "./names.js";
import type { CoreTypeName } from "./samples.js";
import type { Warnings } from "./warnings.js";

export type Values = Partial<Record<Quantity, number>>;

export interface TableRow {
  place: string;
  program?: string;
  coreType?: CoreTypeName;
  /** From the columns that name no core type. */
  values: Values;
  byCoreType: Partial<Record<CoreTypeName, Values>>;
}

interface Line {
  place: string;
  cells: string[];
}

interface NamedColumn extends Column {
  header: string;
  index: number;
}

const SUMMARY = /^(total|sum|average|avg|mean|median|geomean|geometricmean|min|max)$/;
const MAX_COLUMNS = 1000;

function quoted(text: string): string {
  return `"${printable(text.slice(0, 60))}"`;
}

function splitCells(file: string, lines: readonly string[], { headerLine, delimiter }: Layout): Line[] {
  // Blank lines stand in for the title, so that line numbers stay true.
  const text = "\n".repeat(headerLine) + lines.slice(headerLine).join("\n");
  const options = { delimiter, info: true, relax_column_count: true, relax_quotes: true, skip_empty_lines: true };
  try {
    return (parse(text, options) as unknown as { record: string[]; info: Info }[])
      .map(({ record, info }) => ({ place: `${file}:${info.lines}`, cells: record.map((cell) => cell.trim()) }))
      .filter(({ cells }) => cells.some((cell) => cell !== ""));
  } catch (error) {
    if (error instanceof CsvError)
      throw new InputError(`${file}: not valid CSV: ${printable(error.message.slice(0, 200))}`);
    throw error;
  }
}

function readColumns({ place, cells }: Line, warnings: Warnings): NamedColumn[] {
  if (cells.length > MAX_COLUMNS) throw new InputError(`${place}: more than the limit of ${MAX_COLUMNS} columns`);
  const columns: NamedColumn[] = [];
  for (const [index, header] of cells.entries()) {
    const column = parseHeader(header);
    const twin = columns.find(({ meaning, coreType }) => meaning === column?.meaning && coreType === column.coreType);
    if (twin)
      throw new InputError(
        `${place}: the columns ${quoted(twin.header)} and ${quoted(header)} mean the same; remove one`,
      );
    if (column) columns.push({ ...column, header, index });
    else if (header !== "") warnings.add(place, `left out the column ${quoted(header)}`);
  }
  return columns;
}

function isNumeric(column: NamedColumn): column is NamedColumn & { meaning: Quantity } {
  return column.meaning !== "program" && column.meaning !== "coreType";
}

function findDecimalMark(body: Line[], columns: NamedColumn[], delimiter: string): DecimalMark {
  const numeric = columns.filter(isNumeric);
  for (const { cells } of body) {
    for (const { index, meaning } of numeric) {
      const mark = markOf(cells[index] ?? "", meaning);
      if (mark) return mark;
    }
  }
  return delimiter === ";" ? "," : ".";
}

function readRow({ place, cells }: Line, columns: NamedColumn[], mark: DecimalMark): TableRow {
  const row: TableRow = { place, values: {}, byCoreType: {} };
  for (const column of columns) {
    const cell = cells[column.index] ?? "";
    const refuse = (wanted: string): never => {
      throw new InputError(`${place}: column ${quoted(column.header)} holds ${quoted(cell)}, where ${wanted} belongs`);
    };
    if (column.meaning === "program") row.program = cell.toLowerCase() || refuse("a program's name");
    else if (!isNumeric(column)) row.coreType = CORE_TYPE_WORDS.get(squash(cell)) ?? refuse("big, middle or small");
    else if (!isMissing(cell)) {
      const value = parseNumber(cell, mark) ?? refuse(`a number of 0 or more, written like 1${mark}5,`);
      if (column.coreType)
        row.byCoreType[column.coreType] = { ...row.byCoreType[column.coreType], [column.meaning]: value };
      else row.values[column.meaning] = value;
    }
  }
  return row;
}

export function readTable(file: string, lines: readonly string[], layout: Layout, warnings: Warnings): TableRow[] {
  const [header, ...rest] = splitCells(file, lines, layout);
  const columns = readColumns(header, warnings);
  const programAt = columns.find(({ meaning }) => meaning === "program")?.index ?? -1;
  const numeric = columns.filter(isNumeric);

  const body = rest.filter(({ place, cells }) => {
    if (columns.every(({ index }) => cells[index] === header.cells[index])) return false;
    const isNote = cells.length === 1 || numeric.every(({ index }) => !/\d/.test(cells[index] ?? ""));
    if (isNote || SUMMARY.test(squash(cells[programAt] ?? ""))) {
      warnings.add(place, "skipped a row that is a note or a summary");
      return false;
    }
    if (cells.length < header.cells.length) {
      warnings.add(place, "skipped a row with fewer cells than the header, which may be cut");
      return false;
    }
    if (cells.slice(header.cells.length).some((cell) => cell !== "")) {
      throw new InputError(
        `${place}: ${cells.length} cells under ${header.cells.length} headers. If numbers have decimal commas, save with semicolons.`,
      );
    }
    return true;
  });
  const mark = findDecimalMark(body, columns, layout.delimiter);
  return body.map((line) => readRow(line, columns, mark));
}
