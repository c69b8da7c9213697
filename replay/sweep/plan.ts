/** Which runs a sweep has, in which order. Everything that the user typed is checked here, before any run starts. */
import { createHash } from "node:crypto";
import { counted } from "../../io/format.js";
import { InputError } from "../../io/input-error.js";
import { looseName, suggest } from "../../io/suggest.js";
import { printable } from "../../io/text.js";
import { loadPolicy } from "../engine/load/load.js";
import { findParameter, resolveSettings } from "../engine/parameters.js";
import type { Policy } from "../engine/policy.js";
import { openWorkload } from "../simulator/workload/load.js";
import { isWorkloadKey } from "../simulator/workload/override.js";
import type { Workload } from "../simulator/workload/workload.js";
import type { ParameterSetting } from "../trace/records.js";
import { FIXED_COLUMNS } from "./rows.js";

const MAX_RUNS = 100_000_000;
/** The parameter of acfs/lib/random. */
const POLICY_SEED = "randomSeed";

export interface Varied {
  name: string;
  values: readonly string[];
}

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

export interface SweepOptions {
  policies: readonly string[];
  varied?: readonly Varied[];
  /** For each policy that has that parameter. */
  settings?: readonly ParameterSetting[];
  /** Runs with the seeds 1 to this. By default, once with the workload's own. */
  seeds?: number;
  blind?: boolean;
  shard?: Shard;
}

/** One run. Plain data, so it can be sent to a worker. */
export interface Run {
  /** The cells that say which run this is, from `workload` to `seed`. */
  labels: string[];
  workload: Workload;
  /** Runs with the same key have the same times alone. */
  baselineKey: string;
  /** An index into the plan's policies. */
  policy: number;
  settings: ParameterSetting[];
  blind: boolean;
}

export interface Plan {
  policies: Policy[];
  /** A column for each varied name. */
  variedColumns: string[];
  /** In this shard. */
  runCount: number;
  runAt(index: number): Run;
  /** Changes with anything that could change a row. */
  fingerprint: string;
}

interface Axis extends Varied {
  isParameter: boolean;
}

function parameterNames(policies: readonly Policy[]): string[] {
  return [...new Set(policies.flatMap(({ parameters }) => parameters.map(({ name }) => name)))];
}

function axisOf({ name, values }: Varied, policies: readonly Policy[]): Axis {
  const forced = /^workload\.(.+)$/s.exec(name)?.[1];
  if (forced === undefined && policies.some((policy) => findParameter(policy, name)))
    return { name, values, isParameter: true };
  const place = printable(`--vary ${name}`);
  if (looseName(forced ?? name) === "seed")
    throw new InputError(`${place}: seeds have a column of their own; give --seeds N`);
  if (isWorkloadKey(forced ?? name)) return { name, values, isParameter: false };
  throw new InputError(
    `${place}: no policy here has such a parameter, and it is no key of a workload. ${suggest(name, parameterNames(policies))}`,
  );
}

function checkNames(axes: readonly Axis[], settings: readonly ParameterSetting[], policies: readonly Policy[]): void {
  const seen = new Set<string>();
  for (const { name } of [...settings, ...axes]) {
    if (seen.has(looseName(name)))
      throw new InputError(printable(`--vary ${name}: this name is also set or varied elsewhere; give it once`));
    seen.add(looseName(name));
  }
  for (const { name } of settings) {
    if (policies.some((policy) => findParameter(policy, name))) continue;
    throw new InputError(
      `${printable(`--set ${name}`)}: no policy here has such a parameter. ${suggest(name, parameterNames(policies))}`,
    );
  }
}

function settingsFor(policy: Policy, typed: readonly ParameterSetting[]): ParameterSetting[] {
  return resolveSettings(
    policy,
    typed.filter(({ name }) => findParameter(policy, name)),
  );
}

/** The digits of `index` in these bases. The last changes fastest. */
function digitsOf(index: number, bases: readonly number[]): number[] {
  let rest = index;
  return bases
    .toReversed()
    .map((base) => {
      const digit = rest % base;
      rest = Math.floor(rest / base);
      return digit;
    })
    .reverse();
}

function product(counts: readonly number[]): number {
  return counts.reduce((total, count) => total * count, 1);
}

function lengthsOf(axes: readonly Axis[]): number[] {
  return axes.map(({ values }) => values.length);
}

function asOverride({ name, value }: ParameterSetting): ParameterSetting {
  return { name: name.replace(/^workload\./, ""), value };
}

export async function planSweep(workloadNames: readonly string[], options: SweepOptions): Promise<Plan> {
  const { varied = [], settings = [], seeds, blind = false, shard = { index: 1, count: 1 } } = options;
  const policies: Policy[] = [];
  for (const typed of options.policies) policies.push(await loadPolicy(typed));
  const axes = varied.map((one) => axisOf(one, policies));
  checkNames(axes, settings, policies);
  const bases = [workloadNames.length, policies.length, ...lengthsOf(axes), seeds ?? 1];
  const total = product(bases);
  if (total > MAX_RUNS) throw new InputError(`the sweep has more than the limit of ${counted(MAX_RUNS, "run")}`);

  const typedParameters = [
    ...settings,
    ...axes.flatMap(({ name, values, isParameter }) => (isParameter ? values.map((value) => ({ name, value })) : [])),
  ];
  const policySeed = (seed: number): ParameterSetting[] =>
    seeds === undefined || typedParameters.some(({ name }) => looseName(name) === looseName(POLICY_SEED))
      ? []
      : [{ name: POLICY_SEED, value: String(seed) }];
  for (const policy of policies) settingsFor(policy, [...typedParameters, ...policySeed(1), ...policySeed(seeds ?? 1)]);

  const hash = createHash("sha256").update(JSON.stringify([options, policies.map(({ sourceHash }) => sourceHash)]));
  const keyAxes = axes.filter(({ isParameter }) => !isParameter);
  const workloads: Awaited<ReturnType<typeof openWorkload>>[] = [];
  for (const typed of workloadNames) {
    const resolve = await openWorkload(typed);
    for (let index = 0; index < product(lengthsOf(keyAxes)); index++) {
      const overrides = digitsOf(index, lengthsOf(keyAxes)).map((digit, axis) =>
        asOverride({ name: keyAxes[axis].name, value: keyAxes[axis].values[digit] }),
      );
      hash.update(JSON.stringify(resolve(overrides)));
    }
    workloads.push(resolve);
  }

  function runAt(indexInShard: number): Run {
    const [workloadIndex, policy, ...digits] = digitsOf(indexInShard * shard.count + shard.index - 1, bases);
    const chosen = axes.map(({ name, values, isParameter }, axis) => ({
      name,
      value: values[digits[axis]],
      isParameter,
    }));
    const overrides = chosen.filter(({ isParameter }) => !isParameter).map(asOverride);
    const resolved = workloads[workloadIndex](overrides);
    const seed = seeds === undefined ? resolved.seed : digits[axes.length] + 1;
    return {
      labels: [resolved.name, policies[policy].label, ...chosen.map(({ value }) => value), String(seed)],
      workload: { ...resolved, seed },
      baselineKey: JSON.stringify([workloadIndex, overrides]),
      policy,
      settings: settingsFor(policies[policy], [
        ...policySeed(seed),
        ...settings,
        ...chosen.filter(({ isParameter }) => isParameter),
      ]),
      blind,
    };
  }

  return {
    policies,
    variedColumns: axes.map(({ name, isParameter }) =>
      FIXED_COLUMNS.includes(name) ? `${isParameter ? "parameter" : "workload"}.${name}` : name,
    ),
    runCount: Math.max(0, Math.ceil((total - shard.index + 1) / shard.count)),
    runAt,
    fingerprint: hash.digest("hex"),
  };
}
