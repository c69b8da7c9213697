/**
 * The first value of a hot field that will hold fractions or large numbers. V8 keeps a field that starts at a plain 0
 * as a small integer, and when another number comes, it throws away all optimised code that reads any field of that
 * class. In a run of a few seconds, compiling it again took more time than running it.
 */
export const DOUBLE_ZERO: number = new Float64Array(1)[0];
