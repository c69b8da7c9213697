import { inputNamed, type OptionalInput } from "../../generator/optional-inputs.js";
import type { Policy } from "../engine/policy.js";

/** What a policy reads and would find at 0, given the inputs that there are. */
export function absentInputs({ inputs }: Pick<Policy, "inputs">, held: readonly OptionalInput[]): OptionalInput[] {
  return inputs.filter((input) => inputNamed(input).essential && !held.includes(input));
}

/** Such as "mine.ts reads thread.tag, which the trace does not hold". */
export function describeAbsent(reader: string, inputs: readonly OptionalInput[], holder = "the trace"): string {
  return `${reader} reads ${inputs.map((input) => `${inputNamed(input).of}.${input}`).join(" and ")}, which ${holder} does not hold`;
}

export const HOW_TO_RECORD = "a trace holds an optional input only when it is recorded under a policy that reads it";
