/** Every diagnostic of the checker. A code keeps its meaning for good; docs/language.md lists them. */

export interface Problem {
  code: string;
  why: string;
  /** What to write instead. */
  fix: string;
}

function problem<Details extends unknown[]>(
  number: number,
  word: (...details: Details) => [why: string, fix: string],
): (...details: Details) => Problem {
  return (...details) => {
    const [why, fix] = word(...details);
    return { code: `ACFS${String(number).padStart(3, "0")}`, why, fix };
  };
}

// Files

export const syntaxError = problem(1, (message: string) => [
  `this is not TypeScript: ${message}`,
  "Mend the syntax here; the rest is checked once every file parses.",
]);
export const typeError = problem(2, (message: string, number: number) => [
  `${message} (TS${number})`,
  "Mend it as in any strict TypeScript; an editor shows the same error.",
]);
export const unsupported = problem(3, (what: string, fix: string) => [
  `${what} is not part of the policy language`,
  fix,
]);
export const directive = problem(4, (text: string) => [
  `\`${text}\` changes what TypeScript checks, and the kernel relies on those checks`,
  "Remove the comment, and mend any error that it hid.",
]);
export const importForm = problem(5, () => [
  "only named imports and exports have a counterpart in C",
  'Write import { name } from "…", export { name } from "…", or `export` before a function or a constant.',
]);
export const missingImport = problem(6, (why: string, fix: string) => [why, fix]);
export const importCycle = problem(7, (files: string[]) => [
  `these files import each other, so their constants have no order: ${files.join(" → ")}`,
  "Move what they share into a file of its own.",
]);
export const tooLarge = problem(8, (limit: number, what: string, fix: string) => [
  `this passes the limit of ${limit} ${what}`,
  fix,
]);
export const badName = problem(9, (name: string, why: string) => [
  `\`${name}\` cannot be a name: ${why}`,
  "Choose another, of ASCII letters, digits and `_`.",
]);

// Values

export const fraction = problem(10, (text: string) => [
  `${text} is written as a fraction, and the kernel has no floating point`,
  `Use fixed(${text}), which counts in thousandths, with mulFixed and divFixed.`,
]);
export const badLiteral = problem(11, (why: string, fix: string) => [why, fix]);
export const division = problem(12, (left: string, right: string) => [
  "`/` would give a fraction, and the kernel has no floating point",
  `Use div(${left}, ${right}), which truncates in TypeScript and in C alike.`,
]);
export const bitOperator = problem(13, (operator: string, fix: string) => [
  `\`${operator}\` works on 32 bits in TypeScript and on 64 in C`,
  fix,
]);
export const looseEquality = problem(14, (operator: string) => [
  `\`${operator}\` converts its operands by rules that C does not have`,
  `Use \`${operator}=\`.`,
]);
export const indexing = problem(15, (table: string, index: string) => [
  "an index out of range gives undefined in TypeScript, and reads stray memory in C",
  `Use at(${table}, ${index}) for a table, which faults on both sides, and a dot for a field. Brackets are for arrays in state.`,
]);
export const openLoop = problem(16, (what: string) => [
  `${what} has no bound that the kernel could rely on`,
  "Use for (const x of …) over range(n), a table, coreTypes(), runnableThreads() or their like; `break` leaves early.",
]);
export const typeEscape = problem(17, (what: string) => [
  `${what} hides a value's type, and a wrong guess would crash the kernel`,
  "Give the real type, and test `x !== undefined` before using what may be missing.",
]);
export const text = problem(18, () => [
  "a policy has no strings, but for the words of a choice and the text of a log",
  'Use an integer constant, compare a choice parameter with one of its words, or log pieces: log("lead", lead).',
]);
export const allocation = problem(19, (what: string, fix?: string) => [
  `${what} would allocate memory as the policy runs`,
  fix ?? "Use variables, a constant table at the top of the file, or state: threadState({ recent: array(8, 0) }).",
]);
export const closure = problem(20, () => [
  "C has no functions within functions, or as values",
  "Declare it with `function` at the top of the file, and use it by name.",
]);

// Types and names

export const missingAnnotation = problem(21, (what: string, example: string) => [
  `${what} has no type, and C needs one`,
  `Annotate it, as in \`${example}\`.`,
]);
export const badAnnotation = problem(22, (type: string) => [
  `the type \`${type}\` cannot stand here`,
  "Use number, Fixed, boolean, or Thread, Application, CoreType or Sample with or without `| undefined`; " +
    "a result may be void.",
]);
export const wrongType = problem(23, (wanted: string, found: string) => [
  `${wanted} is needed here, and this is ${found}`,
  "Nothing is converted: write `flag ? 1 : 0` for a number, `n !== 0` for a boolean, or pass the thing itself.",
]);
export const truthiness = problem(24, (value: string) => [
  "a condition must be a boolean, and this is not",
  `Compare it, as in \`${value} !== 0\`.`,
]);
export const unknownName = problem(25, (name: string, fix: string) => [`\`${name}\` is not known here`, fix]);
export const usedEarly = problem(26, (name: string) => [
  `\`${name}\` is used where its declaration has not run`,
  "Declare it above this line, and before the `switch` if several cases use it.",
]);
export const misplaced = problem(27, (name: string, fix: string) => [`\`${name}\` cannot be used in this way`, fix]);
export const nestedAssignment = problem(28, () => [
  "C does not say when an assignment within an expression takes effect",
  "Make it a statement of its own.",
]);
export const readOnly = problem(29, (target: string, fix: string) => [`\`${target}\` cannot be assigned`, fix]);
export const unusedResult = problem(30, () => [
  "this computes a value and drops it",
  "Assign the value, use `if` for a condition, or remove the statement.",
]);

// Declarations

export const topLevel = problem(31, (what: string, fix: string) => [`${what} cannot stand at the top of a file`, fix]);
export const notConstant = problem(32, () => [
  "this must be known when the policy is compiled",
  "Use literals, constants and arithmetic on them; compute anything else in a function.",
]);
export const constantFault = problem(33, (why: string) => [
  `this constant ${why}`,
  "Keep each step within ±(2^53 − 1), each divisor from 0 and each index in range; mulDiv holds a wide product.",
]);
export const badTable = problem(34, (why: string) => [
  `this is not a table: ${why}`,
  "Write one or more rows of the same shape, as in [1, 2] or [{ limit: 1, gain: 5 }, { limit: 2, gain: 7 }].",
]);
export const badFields = problem(35, (example: string) => [
  "the fields must be written out here, each with a plain name",
  `Write it as in ${example}.`,
]);
export const badParameter = problem(36, (why: string, fix: string) => [why, fix]);
export const duplicateName = problem(37, (what: string, name: string, place: string) => [
  `the ${what} \`${name}\` is declared already, at ${place}, and traces know it by name alone`,
  "Rename one of them, or import the first.",
]);
export const collision = problem(38, (name: string, other: string, inC: string) => [
  `\`${name}\` and \`${other}\` would both be \`${inC}\` in C`,
  "Rename one, so that they differ by more than case and underscores.",
]);

// Control flow

export const duplicateCase = problem(39, (value: string) => [
  `an earlier case has the value ${value}, so this one is never taken`,
  "Remove it, or give it another value.",
]);
export const missingDefault = problem(40, () => [
  "TypeScript takes this number to have only a few values, which a call may since have changed",
  "Add a `default` case.",
]);
export const missingReturn = problem(41, (name: string) => [
  `\`${name}\` can end without giving its result`,
  "Return a value on every path, and write `return undefined` in full.",
]);
export const selfComparison = problem(42, () => [
  "both sides are the same, so the outcome never varies",
  "Compare two different things, or write true or false.",
]);
export const evaluationOrder = problem(43, (what: string) => [
  `one operand changes ${what} and another uses it, and C does not say which comes first`,
  "Put the call's result in a `const` first.",
]);
export const recursion = problem(44, (names: string[]) => [
  `recursion has no bound, and a kernel stack is small: ${names.join(" → ")}`,
  "Use a loop over range(n).",
]);
export const earlyDecision = problem(45, (name: string, handler: string) => [
  `\`${name}\` is reached from ${handler}, and decisions are made only in onEpoch`,
  "Note what is wanted in a state field, and decide in onEpoch.",
]);
export const nestedSort = problem(46, () => [
  "this starts a sorted loop while another is under way, and the kernel has room for one order",
  "Use runnableThreads() for the inner loop, or run the two one after the other.",
]);
export const badKey = problem(47, (why: string) => [
  `this cannot be a sort key: ${why}`,
  "Name a `function key(thread: Thread): number` that only reads.",
]);

// The policy as a whole

export const missingEpoch = problem(48, () => [
  "this file exports no onEpoch, so it is not a policy",
  "Add `export function onEpoch(): void { … }`. To check a library or a model, check a policy that imports it.",
]);
export const idleHandler = problem(49, (name: string, fix: string) => [
  `\`${name}\` looks like a handler, but would never run`,
  fix,
]);
export const handlerSignature = problem(50, (name: string, signature: string) => [
  `${name} does not have its handler's signature`,
  `Write \`function ${name}(${signature}): void\`; parameters may be left off the end.`,
]);
export const tooDeep = problem(51, (bytes: number, limit: number, names: string[]) => [
  `this may take ${bytes} bytes of kernel stack, and the limit is ${limit}: ${names.join(" → ")}`,
  "Use fewer variables, or fewer levels of calls.",
]);
export const tooSlow = problem(52, (name: string, limit: number) => [
  `one call of \`${name}\` may take more than ${limit} operations that no step is charged for`,
  "Call less, use smaller tables, or walk a table with range(TABLE.length) and at(), which is charged as it runs.",
]);

// Arrays and logs

export const badArray = problem(53, (why: string) => [
  `this cannot be an array in state: ${why}`,
  "Write array(8, 0), array(8, false) or a list such as [1, 2, 3]. For several columns, declare an array for each.",
]);
export const impureLog = problem(54, (what: string) => [
  `this only logs, so the kernel leaves it out, but it changes ${what}`,
  "Make the change in a statement of its own, and log its result.",
]);
