import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execaSync } from "execa";
import { buildHarness, type Flavour } from "../../bench/harness/build.js";
import type { CompiledPolicy } from "../../generator/c/compile-policy.js";

/**
 * Compiles policies with the kernel's engine; a warning or a sanitiser's report throws. Each method takes a policy's
 * index and the bytes of a trace. Call `remove` when done.
 */
export async function cEngine(policies: CompiledPolicy[], flavour: Flavour = "undefined") {
  const folder = mkdtempSync(join(tmpdir(), "acfs-harness-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const program = await buildHarness(policies, folder, flavour).catch((error) => {
    remove();
    throw error;
  });
  const run = (trace: Uint8Array, ...args: (string | number)[]) =>
    Buffer.from(
      execaSync(program, args.map(String), { input: trace, encoding: "buffer", stripFinalNewline: false }).stdout,
    );
  return {
    remove,
    /** Counts the batches whose decisions, digest or faulting event differ from the trace's. */
    verify: (policy: number, trace: Uint8Array): { events: number; decisions: number; mismatches: number } =>
      JSON.parse(run(trace, "verify", policy).toString()),
    /** The trace that a kernel would write, given this one's inputs. */
    record: (policy: number, trace: Uint8Array, failingAllocation = 0) =>
      run(trace, "record", policy, failingAllocation),
  };
}

export type CEngine = Awaited<ReturnType<typeof cEngine>>;
