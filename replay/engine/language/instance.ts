import type * as Dsl from "../../../policies/dsl.js";
import { SCOPES, type Scope } from "../../trace/records.js";
import type { ParameterValue } from "../parameters.js";
import { compileRows, type Row, type RowCode, type StateValue } from "../state/row-layout.js";
import { StateTable } from "../state/state-table.js";
import { DecisionLog } from "../world/decisions.js";
import { type StateTables, World } from "../world/world.js";
import type { Declarations } from "./declarations.js";
import type { Logger } from "./logger.js";
import type { StepBudget } from "./loops.js";

/** What lives in a policy's own variables, and so is put aside while another run has the code. */
interface Saved {
  globals: readonly StateValue[];
  parameters: readonly ParameterValue[];
  stepsUsed: number;
  listener: Logger["listener"];
}

/** All that one engine has of its own. */
export interface Run {
  readonly world: World;
  readonly log: DecisionLog;
  saved: Saved;
}

/**
 * A policy's code, which serves one run at a time. V8 builds a function's constants, imports and state into its machine
 * code only while there is one copy of that function, so runs take turns with one copy.
 */
export class Instance {
  /** Of the run whose turn it is. */
  world: World;
  log: DecisionLog;
  readonly globals: Row;
  private readonly rows: Record<Scope, RowCode>;
  private readonly initial: Saved;
  private current: Run;

  constructor(
    public handlers: Dsl.Handlers,
    readonly declarations: Declarations,
    readonly steps: StepBudget,
    readonly logger: Logger,
  ) {
    const { layouts } = declarations;
    const [global, coreType, application, thread] = SCOPES.map((scope, index) =>
      compileRows(index + 1, layouts[scope]),
    );
    this.rows = { global, coreType, application, thread };
    // The files hold on to the objects that they declared, so the row must too.
    this.globals = Object.assign(global.create(0), layouts.global.initial);
    this.initial = this.save();
    global.loosen(this.globals);
    this.current = this.newRun(1, false);
    this.world = this.current.world;
    this.log = this.current.log;
  }

  /** With no threads, and state and parameters as declared. */
  newRun(coreTypeCount: number, releases: boolean): Run {
    const tables = Object.fromEntries(SCOPES.map((scope) => [scope, new StateTable(this.rows[scope])])) as StateTables;
    return { world: new World(coreTypeCount, tables), log: new DecisionLog(releases), saved: this.initial };
  }

  serving(run: Run): this {
    if (run !== this.current) this.turnTo(run);
    return this;
  }

  /** The global row has no owner to reach it through, and so is hashed every time. */
  hashOfGlobals(): number {
    this.rows.global.rehash([this.globals], 1);
    return this.globals.$hash;
  }

  private turnTo(run: Run): void {
    const { globals, parameters, stepsUsed, listener } = run.saved;
    this.current.saved = this.save();
    this.current = run;
    this.world = run.world;
    this.log = run.log;
    this.rows.global.write(this.globals, globals, 0);
    let index = 0;
    for (const { values, key } of this.declarations.parameters.values()) {
      const value = parameters[index++];
      // A parameter that is never written stays a constant to V8.
      if (values[key] !== value) values[key] = value;
    }
    this.steps.used = stepsUsed;
    this.logger.listener = listener;
  }

  private save(): Saved {
    const parameters: ParameterValue[] = [];
    for (const { values, key } of this.declarations.parameters.values()) parameters.push(values[key]);
    const globals = this.rows.global.read(this.globals);
    return { globals, parameters, stepsUsed: this.steps.used, listener: this.logger.listener };
  }
}
