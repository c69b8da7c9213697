import { parseStatus } from "../host/control-files.js";
import { memorySource } from "../io/byte-source.js";
import type { Policy } from "../replay/engine/policy.js";
import { readAmptrace } from "../replay/trace/reader.js";
import type { ParameterSetting } from "../replay/trace/records.js";
import type { GuestResult, GuestStep } from "./boot/guest.js";
import { cpuLists, type Topology } from "./boot/machine.js";
import { capture, control, recording, type System, setUp } from "./boot/system.js";

/** A policy with the parameters that it starts with. */
export interface PolicyChoice {
  policy: Policy;
  settings: ParameterSetting[];
  sfSource: string;
  /** It is told no speedup factor and no estimate. */
  blind?: boolean;
}

/** What a guest shows of the policy that ran in it. */
export interface PolicyOutcome {
  guest: GuestResult;
  /** Absent under plain CFS. */
  trace?: Buffer;
  /** In the kernel's words, if the policy faulted. The rest of the run was then under CFS. */
  fault?: string;
}

export interface PolicyFigures {
  policy: string;
  sfSource: string;
  blind?: true;
  swaps: number;
  moves: number;
  /** Core speeds in a guest always are. */
  emulated: true;
}

/** Wraps steps so that they run, recorded, under the policy. Without one they run under plain CFS. */
export function underPolicy(
  system: System,
  { cores, capacities }: Topology,
  choice: PolicyChoice | undefined,
  steps: GuestStep[],
  epochMs?: number,
): GuestStep[] {
  if (!choice) return steps;
  const start = [choice.policy.name, ...choice.settings.map(({ name, value }) => `${name}=${value}`)].join(" ");
  return [
    ...setUp(system, cores),
    // The user's own may lie too close together for the kernel to tell the types apart.
    ...(capacities ? [control("core_types", cpuLists(cores).join("/"))] : []),
    ...(epochMs === undefined ? [] : [control("epoch_ms", Math.round(epochMs))]),
    ...recording("trace", [control("policy", start), ...steps]),
    capture("status"),
  ];
}

async function countSwaps(trace: Buffer): Promise<number> {
  let swaps = 0;
  await readAmptrace(memorySource(trace, "the guest's trace"), {
    batch({ decisions }) {
      swaps += decisions.filter(({ kind }) => kind === "swap").length;
    },
    damage() {},
  });
  return swaps;
}

/** Reads what the steps of `underPolicy` left. */
export async function readOutcome(
  guest: GuestResult,
  choice: PolicyChoice | undefined,
): Promise<{ outcome: PolicyOutcome; figures: PolicyFigures }> {
  if (!choice) {
    return { outcome: { guest }, figures: { policy: "none", sfSource: "none", swaps: 0, moves: 0, emulated: true } };
  }
  const { trace } = guest.files;
  const { fault, counts } = parseStatus(String(guest.files.status), "the guest's status");
  return {
    outcome: { guest, trace, fault: fault ?? undefined },
    figures: {
      policy: choice.policy.label,
      sfSource: choice.sfSource,
      ...(choice.blind && { blind: true }),
      swaps: await countSwaps(trace),
      moves: counts.moves,
      emulated: true,
    },
  };
}
