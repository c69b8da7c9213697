import { InputError } from "../io/input-error.js";
import { printable } from "../io/text.js";
import { GuestError, type GuestRun, runGuest } from "./boot/guest.js";
import type { Topology } from "./boot/machine.js";
import type { Speeds } from "./boot/speeds.js";
import type { System } from "./boot/system.js";
import { type CommandResult, command, commandResult } from "./command.js";
import { tail } from "./tools.js";
import { type PolicyChoice, type PolicyFigures, type PolicyOutcome, readOutcome, underPolicy } from "./under-policy.js";

const LAST_OUTPUT_BYTES = 2000;

export type Stream = "stdout" | "stderr";

export interface CommandSetting
  extends Omit<Topology, "capacities">,
    Pick<GuestRun, "timeoutSeconds" | "copies" | "packages"> {
  speeds: Speeds;
  /** Hears the command's output as it comes. */
  onOutput?(stream: Stream, bytes: Buffer): void;
}

export interface CommandRun extends PolicyOutcome {
  result: PolicyFigures & Omit<CommandResult, "failure">;
  /** Set when the command did not succeed. */
  failure?: InputError;
}

/** Runs one command in a guest whose small cores are really slower, under a policy or under plain CFS. */
export async function runCommand(
  system: System,
  argv: readonly string[],
  choice: PolicyChoice | undefined,
  { cores, threadsPerCore, nodes, onOutput, ...contents }: CommandSetting,
): Promise<CommandRun> {
  let lastOutput = Buffer.alloc(0);
  const withLastOutput = (message: string): InputError =>
    new InputError(lastOutput.length > 0 ? `${message}. Its last output:\n${tail(String(lastOutput))}` : message);
  const program = printable(argv[0]);
  const toldSf = choice?.sfSource === "static" && !choice.blind ? contents.speeds.sf : 0;
  const guest = await runGuest({
    ...contents,
    kernel: system.kernel,
    machine: { cores, threadsPerCore, nodes, clock: "counted" },
    binaries: system.binaries,
    script: underPolicy(system, { cores }, choice, [command(argv, { toldSf })]),
    onPiece(name, bytes) {
      const stream = (["stdout", "stderr"] as const).find((each) => name === `command.${each}`);
      if (!stream) return;
      lastOutput = Buffer.concat([lastOutput, bytes]).subarray(-LAST_OUTPUT_BYTES);
      onOutput?.(stream, bytes);
    },
  }).catch((error) => {
    // When the guest itself is well, the command's own words say more than the console's.
    if (error instanceof GuestError && error.stopped && lastOutput.length > 0) {
      throw withLastOutput(`${program}: did not finish. ${error.what}`);
    }
    throw error;
  });
  const { outcome, figures } = await readOutcome(guest, choice);
  const { failure, ...ended } = commandResult(guest);
  return {
    ...outcome,
    result: { ...figures, ...ended },
    failure: failure === undefined ? undefined : withLastOutput(`${program}: ${failure}`),
  };
}
