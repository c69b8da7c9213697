import { FaultKind } from "../trace/records.js";

const DESCRIPTIONS: Record<FaultKind, string> = {
  [FaultKind.None]: "no fault",
  [FaultKind.Overflow]: "overflow",
  [FaultKind.DivisionByZero]: "division by zero",
  [FaultKind.OutOfRange]: "an index out of range",
  [FaultKind.TooManySteps]: "too many steps in one epoch",
  [FaultKind.TooManyDecisions]: "too many decisions in one epoch",
};

export function describeFault(kind: FaultKind): string {
  return DESCRIPTIONS[kind] ?? `fault ${kind}`;
}

/** Unwinds the policy. The engine catches it. */
export class PolicyFault extends Error {
  constructor(readonly kind: FaultKind) {
    super(describeFault(kind));
  }
}

export function fault(kind: FaultKind): never {
  throw new PolicyFault(kind);
}
