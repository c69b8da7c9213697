/** The small tree that a policy is lowered to. Whatever it can hold has one meaning in TypeScript and in C. */
import type { ts } from "ts-morph";
import type { Handlers } from "../../policies/dsl.js";

export type Handle = "Thread" | "Application" | "CoreType" | "Sample";
export type Scalar = number | boolean;
export type StateScope = "global" | "coreType" | "application" | "thread";
export type HandlerName = keyof Handlers;

/**
 * Compared with `===`. A `State` or a `Table` stands for one of its rows, and a `Choice` for one of its words.
 * Each array is a type of its own. "invalid" marks what has a diagnostic already, and fits everywhere.
 */
export type Type = Primitive | Handle | State | Table | Choice | ArrayField;
type Primitive = "number" | "boolean" | "void" | "undefined" | "invalid";

/** Lines of text, without the comment's own marks. */
export type Comment = string[];

export interface Named {
  name: string;
  node: ts.Node;
  comment: Comment;
}

export interface Traced extends Named {
  /** What traces and `--set` call it: its name, unless it is the library's and the policy has taken that name. */
  tracedAs: string;
}

export interface ScalarField extends Traced {
  kind: "scalar";
  value: Scalar;
}

export interface ArrayField extends Traced {
  kind: "array";
  scope: StateScope;
  /** The initial values, of which there is one at least. */
  values: Scalar[];
  /** A literal, or the constant that the declaration names. */
  length: Expression;
}

export type Field = ScalarField | ArrayField;

export interface Constant extends Named {
  kind: "constant";
  value: Scalar;
}

export interface State extends Named {
  kind: "state";
  scope: StateScope;
  fields: Field[];
}

export interface Table extends Named {
  kind: "table";
  /** Undefined when each row is a single value. */
  columns: string[] | undefined;
  rows: { values: Scalar[]; comment: Comment }[];
}

export interface Bounded extends Traced {
  kind: "integer" | "decimal";
  /** In thousandths for a decimal, as are the bounds. */
  default: number;
  min: number;
  max: number;
}

export interface Choice extends Traced {
  kind: "choice";
  default: string;
  words: string[];
}

export type Parameter = Bounded | Choice;

export interface Parameters extends Named {
  kind: "parameters";
  members: Parameter[];
}

export interface Variable {
  kind: "variable";
  name: string;
  type: Type;
  mutable: boolean;
}

export interface PolicyFunction extends Named {
  kind: "function";
  parameters: Variable[];
  result: Type;
  body: Statement[];
}

export type Arithmetic = "+" | "-" | "*" | "%";
export type Comparison = "<" | "<=" | ">" | ">=" | "===" | "!==";
export type Operator = Arithmetic | Comparison | "&&" | "||";

export type Helper =
  | "div"
  | "mulDiv"
  | "mulFixed"
  | "divFixed"
  | "shiftLeft"
  | "shiftRight"
  | "min"
  | "max"
  | "abs"
  | "clamp"
  | "epochNs"
  | "coreTypeCount"
  | "coreTypeAt"
  | "canRunOn"
  | "parentOf"
  | "place"
  | "swap"
  | "release";

export type Expression = { type: Type; node: ts.Node } & (
  | { kind: "literal"; value: Scalar }
  | { kind: "undefined" }
  | { kind: "word"; choice: Choice; word: string }
  | { kind: "constant"; constant: Constant }
  | { kind: "builtinConstant"; name: "ONE" | "DEFAULT_WEIGHT"; value: number }
  | { kind: "variable"; variable: Variable }
  | { kind: "parameter"; group: Parameters; parameter: Parameter }
  | { kind: "global"; state: State; name: string }
  | { kind: "member"; object: Expression; name: string }
  | { kind: "stateOf"; state: State; owner: Expression }
  | { kind: "length"; table: Table }
  | { kind: "at"; table: Table; index: Expression }
  | { kind: "element"; field: ArrayField; array: Expression; index: Expression }
  | { kind: "unary"; operator: "-" | "!"; operand: Expression }
  | { kind: "binary"; operator: Operator; left: Expression; right: Expression }
  | { kind: "conditional"; test: Expression; ifTrue: Expression; ifFalse: Expression }
  | { kind: "helper"; name: Helper; args: Expression[] }
  | { kind: "call"; callee: PolicyFunction; args: Expression[] }
);

export type Sequence =
  | { kind: "coreTypes" | "allThreads" | "runnableThreads" | "runnableApplications" }
  | { kind: "runnableThreadsOf" | "range"; argument: Expression }
  | { kind: "runnableThreadsBy"; key: PolicyFunction }
  | { kind: "table"; table: Table }
  | { kind: "array"; field: ArrayField; argument: Expression };

export interface Clause {
  /** Undefined stands for `default`. */
  labels: (Expression | undefined)[];
  comment: Comment;
  body: Statement[];
}

export type Action =
  | { kind: "declare"; variable: Variable; value: Expression }
  | { kind: "assign"; target: Expression; operator: Arithmetic | undefined; value: Expression }
  | { kind: "call"; call: Expression }
  | { kind: "log"; args: Expression[] }
  | { kind: "if"; test: Expression; body: Statement[]; otherwise: Statement[] }
  | { kind: "switch"; subject: Expression; clauses: Clause[] }
  | { kind: "loop"; variable: Variable; sequence: Sequence; body: Statement[] }
  | { kind: "block"; body: Statement[] }
  | { kind: "return"; value: Expression | undefined }
  | { kind: "break" | "continue" | "nothing" };

/** `spaced` says that a blank line came before it. */
export type Statement = Action & { node: ts.Node; comment: Comment; spaced: boolean };

export type ExpressionOf<Kind> = Extract<Expression, { kind: Kind }>;
export type StatementOf<Kind> = Extract<Statement, { kind: Kind }>;

export type Item = Constant | Table | State | Parameters | PolicyFunction;

export interface Unit {
  path: string;
  file: ts.SourceFile;
  /** The comment that opens the file. */
  comment: Comment;
  /** In the file's order. */
  items: Item[];
}

export interface Program {
  /** In order of evaluation, the entry last. */
  units: Unit[];
  handlers: Map<HandlerName, PolicyFunction>;
  /** The statements that only log. They are checked, but are in no function's body. */
  logs: Statement[];
}
