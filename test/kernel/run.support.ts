import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compileForKernel } from "../../generator/kernel/generate.js";
import { userFolder } from "../../generator/kernel/user.js";
import { DEFAULT_USER_POLICY } from "../../generator/kernel/versions.js";
import { findPolicy } from "../../generator/policy-source.js";
import { packagePath } from "../../io/locations.js";
import { runGuest } from "../../vm/boot/guest.js";
import { stockKernel } from "../../vm/build/stock-kernel.js";
import { cachedProduct, keyOf, withScratch, writeFiles } from "../../vm/cache.js";
import { command, commandResult } from "../../vm/command.js";
import { runTool } from "../../vm/tools.js";
import { announce } from "./support/guests.js";
import { PACKAGES } from "./support/real-programs.js";

const ONE_JOB = packagePath("test/host/run/one-job.ts");

export const ORDINARY_USER = 1000;

const ALONE = command("taskset -c 0 /subject hog 0.3", { name: "alone" });

export function paranoia(level: number) {
  return ["write", "/proc/sys/kernel/perf_event_paranoid", String(level)];
}

async function buildSubject() {
  const source = packagePath("test/kernel/run-subject.c");
  const product = await cachedProduct(`run-subject-${keyOf(readFileSync(source, "utf8"))}`, async (draft) => {
    await runTool("aarch64-linux-gnu-gcc", ["-O2", "-static", "-s", "-fopenmp", source, "-o", join(draft, "subject")]);
  });
  return join(product, "subject");
}

/** A line for the shell that starts /subject with each of these arguments, and waits for all. */
export function together(...subjects: string[]) {
  return `${subjects.map((each) => `/subject ${each} &`).join(" ")} wait`;
}

export function underRunner(line: string, options = "") {
  return `/acfs-run ${options} -- sh -c '${line}'`;
}

/** What the subjects of one command reported. A slowdown is against the command named "alone", which ran one. */
function reports(guest, name: string) {
  const read = (command: string) => {
    const { stdout, stderr, exitCode } = commandResult(guest, command);
    if (exitCode !== 0) throw new Error(`${command} failed: ${stderr}`);
    const lines = stdout.trim().split("\n");
    return lines.map((line) => {
      const [seconds, units, narrowed, onBig, waitedSeconds] = line.split(" ").slice(1).map(Number);
      const shares = { narrowed: narrowed / units, onBig: onBig / units };
      return { mode: line.split(" ")[0], seconds, speed: units / seconds, waitedSeconds, ...shares };
    });
  };
  const [alone] = read("alone");
  return read(name).map((each) => ({ ...each, slowdown: alone.speed / each.speed }));
}

/** Runs each line of the shell in turn on really slower cores, and gives each one's reports and standard error. */
export async function runLines(lines: Record<string, string>, changes = {}) {
  const script = [paranoia(2), ALONE, ...Object.entries(lines).map(([name, line]) => command(line, { name }))];
  const surroundings = { packages: PACKAGES, speeds: { sf: 2.5 }, timeoutSeconds: 3000 };
  const guest = await runGuest({ ...(await runnerGuest()), ...surroundings, script, ...changes });
  return {
    files: guest.files,
    reportsOf: (name: string) => reports(guest, name),
    outputOf: (name: string) => commandResult(guest, name),
  };
}

export function unfairness(all: { slowdown: number }[]) {
  const slowdowns = all.map(({ slowdown }) => slowdown);
  return Math.max(...slowdowns) / Math.min(...slowdowns);
}

/** Debian's unmodified arm64 kernel on 2B-2S, with /acfs-run as `make` builds it for a board that has no Node. */
export async function runnerGuest(version = "6.1") {
  const policies = await Promise.all([DEFAULT_USER_POLICY, ONE_JOB].map((name) => findPolicy(name)));
  const files = Object.fromEntries(userFolder(await compileForKernel(policies)));
  const product = await cachedProduct(`runner-${keyOf(files)}`, (draft) =>
    withScratch(async (cwd) => {
      writeFiles(cwd, files);
      await runTool("make", ["acfs-run", "CC=aarch64-linux-gnu-gcc", "CFLAGS=-O2 -Wall -Werror", "LDFLAGS=-static"], {
        cwd,
      });
      copyFileSync(join(cwd, "acfs-run"), join(draft, "acfs-run"));
    }),
  );
  return {
    kernel: await stockKernel(version, announce, "arm64"),
    machine: { cores: [2, 2], clock: "counted" },
    binaries: { "acfs-run": join(product, "acfs-run"), subject: await buildSubject() },
  };
}
