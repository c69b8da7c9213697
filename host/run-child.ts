/** The runner as a child of Node, for `node dist/acfs.js run`: as near to standing aside as Node can come. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync } from "node:fs";
import { constants } from "node:os";
import type { Readable } from "node:stream";
import { isatty } from "node:tty";
import { cannotRun, type Runner } from "./run.js";

const PASSED_ON = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGWINCH"] as const;
// Node would write a core file of its own over the command's.
const DUMPS_CORE = /^SIG(QUIT|ILL|TRAP|ABRT|IOT|BUS|FPE|SEGV|XCPU|XFSZ|SYS)$/;

/** As it exits, Node gives each terminal that is still open the modes that it had at the start. */
function leaveTerminalAlone(): void {
  for (const descriptor of [0, 1, 2]) if (isatty(descriptor)) closeSync(descriptor);
}

function endBy(signal: NodeJS.Signals): void {
  process.exitCode = 128 + constants.signals[signal];
  if (DUMPS_CORE.test(signal)) return;
  // Taking the last listener away restores the default action, even of a signal that Node ignores.
  if (signal !== "SIGKILL") process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

/** Ends this process as the command ends. */
export async function runAsChild({ path, args }: Runner, command: readonly string[]): Promise<void> {
  process.once("exit", leaveTerminalAlone);
  // The runner's processes hold a fourth file open, so "close" comes only once every mask has been given back.
  const child = spawn(path, [`--parent=${process.pid}`, ...args, "--", ...command], {
    stdio: ["inherit", "inherit", "inherit", "pipe"],
  });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  (child.stdio?.[3] as Readable | null)?.resume();
  const [code, signal] = (await once(child, "close").catch((error) => {
    throw cannotRun(path, error);
  })) as [number | null, NodeJS.Signals];
  if (code === null) endBy(signal);
  else process.exitCode = code;
}
