import type * as Dsl from "../../../policies/dsl.js";
import type { Scope } from "../../trace/records.js";
import type { ParameterKind, ParameterSpec, ParameterValue } from "../parameters.js";
import type { PolicyModule } from "../policy.js";
import { type Fields, RowLayout, type StateValue } from "../state/row-layout.js";
import { fixed } from "./arithmetic.js";

export type ParameterValues = Record<string, ParameterValue>;

/** What a policy's files declare as they are evaluated. */
export class Declarations {
  readonly layouts: Record<Scope, RowLayout> = {
    global: new RowLayout(),
    coreType: new RowLayout(),
    application: new RowLayout(),
    thread: new RowLayout(),
  };
  /** Each parameter by its name in traces, with the object that the policy reads it from and its key there. */
  readonly parameters = new Map<string, { spec: ParameterSpec; values: ParameterValues; key: string }>();
  /** Of the file that is being evaluated. */
  renamed: PolicyModule["renamed"] = {};

  /** Undefined when the fields lie in the row itself, and otherwise the key of their object within it. */
  addState(scope: Scope, initial: Fields): string | undefined {
    const tracedAs = (name: string): string => this.renamed[`${scope} ${name}`] ?? name;
    const isApart = scope === "global" || Object.keys(initial).some((name) => tracedAs(name) !== name);
    return isApart ? this.layouts[scope].addApart(initial, tracedAs) : void this.layouts[scope].add(initial);
  }

  globalState(initial: Fields): Fields {
    this.addState("global", initial);
    return initial;
  }

  addParameters(declared: Record<string, ParameterKind>): ParameterValues {
    const values: ParameterValues = {};
    for (const [key, kind] of Object.entries(declared)) {
      const name = this.renamed[`parameter ${key}`] ?? key;
      values[key] = kind.default;
      this.parameters.set(name, { spec: { name, ...kind }, values, key });
    }
    return values;
  }

  overrideDefaults(imported: ParameterValues, defaults: ParameterValues): void {
    for (const { spec, values, key } of this.parameters.values()) {
      if (values !== imported || !Object.hasOwn(defaults, key)) continue;
      values[key] = spec.kind === "decimal" ? fixed(Number(defaults[key])) : defaults[key];
      Object.assign(spec, { default: values[key] });
    }
  }
}

export function array(length: number, initial: StateValue): StateValue[] {
  return Array.from({ length }, () => initial);
}

export function integer(bounds: Dsl.Bounds): ParameterKind {
  return { kind: "integer", ...bounds };
}

export function decimal(bounds: Dsl.Bounds): ParameterKind {
  return { kind: "decimal", default: fixed(bounds.default), min: fixed(bounds.min), max: fixed(bounds.max) };
}

export function choice(words: readonly string[]): ParameterKind {
  return { kind: "choice", default: words[0], words };
}
