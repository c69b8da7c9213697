import { expect } from "vitest";
import { parseTimeNs } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { parseAllowance } from "../../replay/diff/gate.js";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { parseValue } from "../../replay/engine/parameters.js";
import { parseSpeedup } from "../../replay/import/activity/speedups.js";
import { formatCpuList, parseCpuList } from "../../replay/trace/cpu-list.js";
import { parseClocks } from "../../train/train-files.js";
import { fuzz } from "./fuzz.js";

const parameters = (await loadPolicy("acfs")).parameters;
const PARSERS = [
  parseTimeNs,
  parseSpeedup,
  parseAllowance,
  parseClocks,
  (text) => parameters.map((spec) => parseValue(spec, text)),
  (text) => void expect(parseCpuList(formatCpuList(parseCpuList(text)))).toEqual(parseCpuList(text)),
];

function assertFinite(_key: string, value: unknown) {
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`a value of ${value}`);
  return value;
}

// Any text can be typed for any option, so each input goes to every parser.
fuzz("an option's value", ["1.5 min", "250ms", "0,4-7 cpu9", "mcf=2,4", "5%", "1100/850", "850", "Static"], (input) => {
  for (const parse of PARSERS) {
    try {
      JSON.stringify(parse(String(input)), assertFinite);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
});
