import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { findPolicy } from "../../../generator/policy-source.js";
import { buildRunner } from "../../../host/run-build.js";
import { memorySource } from "../../../io/byte-source.js";
import { packagePath } from "../../../io/locations.js";
import { replayTrace } from "../../../replay/cross-check/replay.js";
import { loadPolicy } from "../../../replay/engine/load/load.js";
import { readAmptrace } from "../../../replay/trace/reader.js";
import type { EventKind } from "../../../replay/trace/records.js";
import { maskOf } from "./support.js";

export const ALL_SMALL = packagePath("test/host/run/all-small.ts");
export const ACFS = packagePath("dist/acfs.js");
export const WHOLE = process.platform === "linux" ? maskOf("self") : "";
export const HAS_TWO_CPUS = /^0-/.test(WHOLE);
export const PATIENT = { timeout: 100_000, interval: 20 };

export async function runnerOf(file: string) {
  const policy = await loadPolicy(file);
  return { policy, runner: await buildRunner(await findPolicy(file), policy.sourceHash) };
}

/** Starts a job of its own, in which `$S` is the subject. The script's `read` returns on `finish`. */
export function startJob(subject: string, program: string[], script: string, options: string[] = []) {
  const args = [...program.slice(1), "--cores", "0/1", ...options, "--", "sh", "-c", script];
  const child = spawn(program[0], args, { detached: true, env: { ...process.env, S: subject } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
  const told = () => output.stdout.split("\n").slice(0, -1).map(Number);
  const exited = once(child, "exit").then(([code, signal]) => code ?? signal);
  onTestFinished(() => {
    child.stdin.destroy();
    for (const id of told()) {
      try {
        if (readFileSync(`/proc/${id}/comm`, "utf8") === "subject\n") process.kill(id, "SIGKILL");
      } catch {}
    }
  });
  return {
    pid: child.pid,
    output,
    exited,
    async ids(count: number) {
      await expect.poll(() => told().length, PATIENT).toBe(count);
      return told();
    },
    finish() {
      child.stdin.end("\n");
      return exited;
    },
  };
}

export async function readRun(path: string, policy) {
  const source = () => memorySource(readFileSync(path));
  const read = { inputs: [], ended: false, events: [] };
  await readAmptrace(source(), {
    policy: ({ inputs }) => void read.inputs.push(...inputs),
    batch({ length, kinds, threads, values }) {
      for (let at = 0; at < length; at++) read.events.push({ kind: kinds[at], id: threads[at], value: values[at] });
    },
    end: () => (read.ended = true),
    damage: () => expect.unreachable(),
  });
  const values = (id: number, kind: EventKind) =>
    read.events.filter((event) => event.id === id && event.kind === kind).map(({ value }) => value);
  return { ...read, values, replayed: await replayTrace(source(), { policies: [policy] }) };
}
