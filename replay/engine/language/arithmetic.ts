import { FaultKind } from "../../trace/records.js";
import { fault } from "../fault.js";

// These are called at every step of a policy, so they are kept short enough for V8 to inline, and spell their constants
// out: once bundled, a module's constant is a variable. 9007199254740991 is 2^53 − 1.

const MAX_SHIFT = 52;
export const ONE = 1000;

/**
 * Wraps each `+ - * %` of a policy. Rounding never brings a result of 2^53 or more back below it, so one test after
 * the operation is exact. Only `% 0` gives NaN.
 */
export function checked(result: number): number {
  return result <= 9007199254740991 && result >= -9007199254740991 ? result : refuse(result);
}

function refuse(result: number): never {
  return fault(Number.isNaN(result) ? FaultKind.DivisionByZero : FaultKind.Overflow);
}

export function fixed(literal: number): number {
  return Math.round(literal * ONE);
}

// Below 2^53, a quotient is never close enough to the next integer to be rounded up to it.
export function div(a: number, b: number): number {
  return b === 0 ? fault(FaultKind.DivisionByZero) : Math.trunc(a / b);
}

export function mulDiv(a: number, b: number, c: number): number {
  const product = a * b;
  return product <= 9007199254740991 && product >= -9007199254740991 && c !== 0
    ? Math.trunc(product / c)
    : wideMulDiv(a, b, c);
}

function wideMulDiv(a: number, b: number, c: number): number {
  return c === 0 ? fault(FaultKind.DivisionByZero) : checked(Number((BigInt(a) * BigInt(b)) / BigInt(c)));
}

export function mulFixed(a: number, b: number): number {
  return mulDiv(a, b, 1000);
}

export function divFixed(a: number, b: number): number {
  return mulDiv(a, 1000, b);
}

const POWERS_OF_TWO = Float64Array.from({ length: MAX_SHIFT + 1 }, (_, bits) => Number(1n << BigInt(bits)));

function powerOfTwo(bits: number): number {
  return bits >= 0 && bits <= MAX_SHIFT ? POWERS_OF_TWO[bits] : fault(FaultKind.OutOfRange);
}

export function shiftLeft(value: number, bits: number): number {
  return checked(value * powerOfTwo(bits));
}

export function shiftRight(value: number, bits: number): number {
  return Math.floor(value / powerOfTwo(bits));
}

export const min: (a: number, b: number) => number = Math.min;
export const max: (a: number, b: number) => number = Math.max;
export const abs: (value: number) => number = Math.abs;

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** Wraps each index that a policy assigns through. */
export function indexInto(array: readonly unknown[], index: number): number {
  return index >= 0 && index < array.length ? index : fault(FaultKind.OutOfRange);
}

export function at<Row>(table: readonly Row[], index: number): Row {
  return index >= 0 && index < table.length ? table[index] : fault(FaultKind.OutOfRange);
}
