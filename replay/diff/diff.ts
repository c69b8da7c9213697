import { isNone, loadPolicy } from "../engine/load/load.js";
import { resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import type { Trials } from "../simulator/results/standing.js";
import { type Contender, contender, effectiveParameters } from "../simulator/what-if/contenders.js";
import { type InputOptions, withInput } from "../simulator/what-if/input.js";
import type { ParameterSetting } from "../trace/records.js";
import { applyGate, type GateLimits, isGated } from "./gate.js";
import { leadersIn, trialsOf } from "./leaders.js";
import type { DiffResult, SideResult } from "./result.js";
import { type DiffRuns, runSides } from "./run-sides.js";
import type { ChangeWatch } from "./unexercised.js";
import { findAbsent, judgeViews } from "./verdict.js";

export interface DiffOptions extends InputOptions, GateLimits {
  /** These win over recorded parameters. */
  settingsA?: readonly ParameterSetting[];
  settingsB?: readonly ParameterSetting[];
  /** Leaves the what-if out, unless a gate needs it. */
  lockstepOnly?: boolean;
  /** Simulated runs tell the sides no speedup factors. They get counters, as on a real machine. */
  blind?: boolean;
  /** Keeps each run's timeline and state. */
  logs?: boolean;
}

/** A result, with the sides and runs behind it. */
export interface DiffDetails extends Pick<DiffRuns, "logs" | "runs"> {
  result: DiffResult;
  sides: readonly Contender[];
  /** The what-if in shifted windows, where that was played. */
  trials?: Trials;
}

export async function loadSide(side: string | Policy, typed?: readonly ParameterSetting[]): Promise<Contender> {
  const policy = typeof side === "string" ? await loadPolicy(side) : side;
  return contender(policy, resolveSettings(policy, typed));
}

export async function watch(sides: readonly Contender[]): Promise<ChangeWatch> {
  const [a, b] = sides.map(({ policy }) => policy);
  // Linux is a baseline to measure against, and no earlier version of the other side's code.
  if (a.sourceHash === b.sourceHash || isNone(a) || isNone(b))
    return { lockstepSides: sides, whatIfSides: sides, unexercised: () => [] };
  return (await import("./unexercised.js")).watchChanges(sides);
}

/**
 * Finds where two policies' decisions part, and what that costs. A side is a loaded policy, a built-in's name, a file
 * or `REV:PATH`. `input` is a trace in any format, or a workload.
 */
export async function diffInDetail(
  sideA: string | Policy,
  sideB: string | Policy,
  input: string,
  options: DiffOptions = {},
): Promise<DiffDetails> {
  const { logs = false, fromNs, toNs, only, sf } = options;
  const sides = [await loadSide(sideA, options.settingsA), await loadSide(sideB, options.settingsB)];
  const gated = isGated(options);
  return withInput(input, options, async (opened) => {
    const changes = await watch(sides);
    const sideRuns = await runSides(changes.whatIfSides, opened, {
      ...options,
      lockstepSides: changes.lockstepSides,
      whatIf: gated || !options.lockstepOnly,
      quick: !gated && !logs && [fromNs, toNs, only, sf].every((given) => given === undefined),
      logs,
    });
    const { lockstep, settings, prepared, runs } = sideRuns;
    const [a, b] = sides.map(
      ({ label, policy }, side): SideResult => ({
        ...(runs.at(side) ?? { policy: policy.label, unfairness: null, asp: null }),
        label,
        parameters: effectiveParameters(policy, settings[side]),
      }),
    );
    const absent = findAbsent(sides, sideRuns, opened.source);
    const trials = absent.reason ? undefined : await trialsOf(sides, sideRuns, options);
    const result: DiffResult = {
      ...lockstep,
      ...judgeViews(sideRuns, absent),
      unexercised: changes.unexercised("both"),
      absentInputs: absent.inputs,
      input: opened.name,
      source: opened.source,
      a,
      b,
      whatIf:
        prepared && runs.length > 0
          ? { scope: prepared.scope, recorded: prepared.recorded, assumptions: prepared.assumptions }
          : null,
      leaders: leadersIn(trials),
      gate: gated ? applyGate(options, sideRuns, absent.reason, changes) : null,
      warnings: [...sideRuns.warnings, ...(prepared?.warnings ?? [])],
    };
    return { result, sides, runs, trials, logs: sideRuns.logs };
  });
}

export async function diff(...args: Parameters<typeof diffInDetail>): Promise<DiffResult> {
  return (await diffInDetail(...args)).result;
}
