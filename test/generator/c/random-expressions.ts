/** Writes random expressions of each type, over the state that random-program.ts declares. */
import { seededRandom } from "../../fuzz/fuzz.js";

const EDGES = ["2_147_483_647", "2147483648", "0x1_0000_0000", "94_906_266", "9_007_199_254_740_991"];
const THREAD = ["id", "weight", "staticSf", "share", "tag", "ranNs", "wakeUps", "waitedNs"];
const APPLICATION = ["app.id", "app.threadCount", "app.runnableCount"];
const CORE_TYPE = ["rank", "cores", "physicalCores", "capacity", "powerMw", "runnableCount", "heldCount"];
const COMPARISONS = ["<", "<=", ">", ">=", "===", "!=="];
const SAMPLE = ["ranNs", "instructions", "cycles", "cacheMisses", "branchMisses", "pageFaults"];

export type Variable = { type: string; mutable: boolean };
export type Scope = {
  variables: Record<string, Variable>;
  loops: number;
  result: string;
  pure: boolean;
  decides: boolean;
};

/** Expressions use whatever the caller adds to `functions` and `constants`. */
export function expressionWriter(seed: number) {
  const random = seededRandom(seed);
  const pick = (list) => list[random(list.length)];
  const oneOf = (...options) => pick(options.filter(Boolean))();
  // Most policies should live for many epochs, and some should fault.
  const recklessness = pick([0, 0, 1, 4]);
  const reckless = () => random(16) < recklessness;
  const functions: { name: string; takes: string[]; result: string; pure: boolean; decides: boolean }[] = [];
  const constants: string[] = [];
  const named = (scope: Scope, type: string) =>
    Object.keys(scope.variables).filter((name) => scope.variables[name].type === type);
  const has = (scope: Scope, type: string) =>
    ["number", "boolean", "CoreType"].includes(type) ||
    named(scope, type === "Application" ? "Thread" : type).length > 0;
  const literal = () =>
    oneOf(
      () => `${random(7)}`,
      () => `-${random(20)}`,
      () => `${random(70_000)}`,
      () => `fixed(${random(4000) / 1000})`,
    );
  const index = (scope: Scope, depth: number, count: string) =>
    reckless() && random(3) === 0 ? `${number(scope, depth)} % 4` : `abs(${number(scope, depth)}) % ${count}`;

  function callOf(scope: Scope, result: string, depth: number) {
    const fitting = functions.filter(
      (f) =>
        f.result === result &&
        (f.pure || !scope.pure) &&
        (scope.decides || !f.decides) &&
        f.takes.every((type) => has(scope, type)),
    );
    const callee = pick(fitting);
    return callee && (() => `${callee.name}(${callee.takes.map((type) => value(scope, type, depth)).join(", ")})`);
  }

  function row(scope: Scope, depth: number) {
    return oneOf(
      () => "g",
      () => `cs(${value(scope, "CoreType", depth)})`,
      has(scope, "Thread") && (() => `ts(${value(scope, "Thread", depth)})`),
      has(scope, "Thread") && (() => `as(${value(scope, "Application", depth)})`),
      has(scope, "state") && (() => pick(named(scope, "state"))),
    );
  }

  /** An element of a row's `list` of numbers or of its boolean `marks`. */
  function element(scope: Scope, field: "list" | "marks", depth: number) {
    const length = field === "list" ? 3 : 2;
    const array =
      field === "list" && has(scope, "array") ? pick(named(scope, "array")) : `${row(scope, depth)}.${field}`;
    return `${array}[${random(4) ? index(scope, depth, `g.${field}.length`) : random(length)}]`;
  }

  function arithmeticForms(next: () => string) {
    const tame = (limit: string) => (reckless() ? `(${next()} * ${pick(EDGES)})` : `(${next()} % ${limit})`);
    const divisor = () =>
      reckless()
        ? next()
        : oneOf(
            () => `(abs(${next()}) + 1)`,
            () => `-${1 + random(9)}`,
          );
    const bits = () => (reckless() ? `${random(60) - 3}` : `${random(12)}`);
    return [
      () => `(${next()} + ${next()} - ${next()})`,
      () => `(${next()} - (${next()} - ${next()}))`,
      () => `(${tame("100_003")} * ${tame("65_537")})`,
      () => `(${literal()} * ${literal()} + ${reckless() ? pick(EDGES) : pick(EDGES.slice(0, 3))})`,
      () => `(${next()} % ${divisor()})`,
      () => `-(${next()})`,
      () => `div(${next()}, ${divisor()})`,
      () => `divFixed(${tame("1_000_000_007")}, ${divisor()})`,
      () => `mulDiv(${next()}, ${pick(EDGES)}, ${reckless() ? next() : EDGES[4]})`,
      () => `mulFixed(${tame("1_000_000_007")}, ${tame("9001")})`,
      () => `shiftLeft(${tame("100_003")}, ${bits()})`,
      () => `shiftRight(${next()}, ${bits()})`,
      () => `${pick(["min", "max"])}(${next()}, ${next()})`,
      () => `clamp(${next()}, ${next()}, ${next()})`,
    ];
  }
  const arithmetic = (next: () => string) => oneOf(...arithmeticForms(next));

  function number(scope: Scope, depth: number): string {
    const variable = named(scope, "number").length > 0 && (() => pick(named(scope, "number")));
    if (depth <= 0) {
      return oneOf(
        literal,
        variable,
        variable,
        () => pick([...constants, "ONE", "p.size", "p.gain", "g.n", "coreTypeCount()", "LIST.length"]),
        has(scope, "Thread") && (() => `${pick(named(scope, "Thread"))}.${pick([...THREAD, ...APPLICATION])}`),
        has(scope, "Sample") && (() => `${pick(named(scope, "Sample"))}.${pick(SAMPLE)}`),
        has(scope, "record") && (() => `${pick(named(scope, "record"))}.n`),
      );
    }
    const next = () => number(scope, depth - 1 - random(2));
    return oneOf(
      () => arithmetic(next),
      () => arithmetic(next),
      () => arithmetic(next),
      () => `(${boolean(scope, depth - 1)} ? ${next()} : ${next()})`,
      () => `${row(scope, depth - 1)}.n`,
      () => element(scope, "list", depth - 1),
      () => `${value(scope, "CoreType", depth - 1)}.${pick(CORE_TYPE)}`,
      () =>
        oneOf(
          () => `at(LIST, ${index(scope, depth - 1, "3")})`,
          () => `at(ROWS, ${index(scope, depth - 1, "2")}).n`,
        ),
      callOf(scope, "number", depth - 1),
      callOf(scope, "number", depth - 1),
    );
  }

  function boolean(scope: Scope, depth: number): string {
    const next = () => boolean(scope, depth - 1);
    // Most operands are brought close together, since < and <= differ only where they are equal.
    const near = () => `${number(scope, depth - 1)} % 3`;
    const compare = () =>
      oneOf(
        () => `(${number(scope, depth - 1)} ${pick(COMPARISONS.slice(0, 4))} ${number(scope, depth - 1)})`,
        () => `(${near()} ${pick(COMPARISONS)} ${near()})`,
        () => `(${random(3) - 1} ${pick(COMPARISONS)} ${near()})`,
        () => `(${near()} ${pick(COMPARISONS)} ${random(3) - 1})`,
      );
    const maybe = pick(named(scope, "maybe"));
    if (depth <= 0) return oneOf(compare, () => pick([...named(scope, "boolean"), "g.flag", `(p.mode !== "two")`]));
    return oneOf(
      compare,
      () => `(${next()} ${pick(["&&", "||"])} ${next()} ${pick(["&&", "||"])} ${next()})`,
      () => `(${next()} ${pick(["===", "!=="])} ${oneOf(next, () => pick(["true", "false"]))})`,
      () => `!${next()}`,
      () => `(${next()} ? ${next()} : ${next()})`,
      () => `${row(scope, depth - 1)}.flag`,
      () => element(scope, "marks", depth - 1),
      () => `(${value(scope, "CoreType", depth - 1)} === ${value(scope, "CoreType", depth - 1)})`,
      has(scope, "Thread") &&
        (() => `canRunOn(${value(scope, "Thread", depth - 1)}, ${value(scope, "CoreType", depth - 1)})`),
      has(scope, "Thread") && (() => `${value(scope, "Thread", depth - 1)}.${pick(["runnable", "held"])}`),
      has(scope, "Thread") &&
        (() =>
          `(parentOf(${value(scope, "Application", depth - 1)}) ${pick(["===", "!=="])} ${oneOf(
            () => "undefined",
            () => value(scope, "Application", depth - 1),
          )})`),
      maybe && (() => pick([`!${maybe}`, `(undefined !== ${maybe})`, `(${maybe} !== undefined && ${maybe}.runnable)`])),
      callOf(scope, "boolean", depth - 1),
    );
  }

  function value(scope: Scope, type: string, depth: number): string {
    if (type === "number") return number(scope, depth);
    if (type === "boolean") return boolean(scope, depth);
    const next = (other = type) => value(scope, other, depth - 1);
    if (type === "state") return `cs(${next("CoreType")})`;
    if (type === "array") return `cs(${next("CoreType")}).list`;
    if (type === "record") return `at(ROWS, ${index(scope, depth - 1, "2")})`;
    if (type === "maybe")
      return has(scope, "Thread") ? `${boolean(scope, depth - 1)} ? ${next("Thread")} : undefined` : "undefined";
    return oneOf(
      named(scope, type).length > 0 && (() => pick(named(scope, type))),
      type === "Application" && (() => `${next("Thread")}.app`),
      type === "CoreType" && has(scope, "Thread") && (() => `${next("Thread")}.coreType`),
      type === "CoreType" &&
        (() => (depth > 0 ? `coreTypeAt(${index(scope, depth - 1, "coreTypeCount()")})` : "coreTypeAt(0)")),
      depth > 0 && (() => `(${boolean(scope, depth - 1)} ? ${next()} : ${next()})`),
      depth > 0 && callOf(scope, type, depth - 1),
    );
  }

  return {
    random,
    pick,
    oneOf,
    reckless,
    functions,
    constants,
    named,
    has,
    literal,
    callOf,
    row,
    element,
    arithmetic,
    arithmeticForms,
    number,
    boolean,
    value,
  };
}
