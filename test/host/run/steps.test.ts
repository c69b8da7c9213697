import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../../io/locations.js";
import { EventKind } from "../../../replay/trace/records.js";
import { scratch } from "../../support/cli.js";
import { HAS_TWO_CPUS, PATIENT, readRun, runnerOf, startJob, WHOLE } from "./jobs.js";
import { buildSubject, maskOf } from "./support.js";

describe.skipIf(!HAS_TWO_CPUS)("under a policy that knows jobs, and may release a thread", () => {
  let subject: ReturnType<typeof buildSubject>;
  let built: Awaited<ReturnType<typeof runnerOf>>;
  beforeAll(async () => {
    subject = buildSubject();
    built = await runnerOf(packagePath("test/host/run/one-job.ts"));
  });
  afterAll(() => subject.remove());

  const start = (script: string, options?: string[]) => startJob(subject.path, [built.runner], script, options);

  async function record(script: string, options: string[] = []) {
    const path = join(scratch(), "run.amptrace");
    const run = start(`echo $$; ${script}; sleep 0.3`, [...options, "--record", path]);
    expect(await run.exited).toBe(0);
    await expect.poll(() => run.output.stderr, PATIENT).toContain("program");
    const trace = await readRun(path, built.policy);
    expect(trace.replayed).toMatchObject({ verdict: "agree", mismatches: 0 });
    return { ...trace, ...run.output, ids: run.output.stdout.match(/^\d+$/gm).map(Number) };
  }

  test.each([
    [20, 50, "$S work 50"],
    [20, 50, "sh -c '$S work 50; true'"],
    [200, 4, "$S work 4"],
  ])("%i steps of %i ms have all their time counted, in one row: %s", async (count, _, step) => {
    const { events, stdout, stderr, ids } = await record(`for i in $(seq ${count}); do ${step}; done; times`);
    // The shell's own figures, for itself and its children, are each rounded down to a tick.
    const ms = [...stdout.matchAll(/0m([\d.]+)s/g)].reduce((sum, found) => sum + 1000 * Number(found[1]), 0);
    const ranMs = events.filter(({ kind }) => kind === EventKind.Ran).reduce((sum, { value }) => sum + value / 1e6, 0);
    expect(ranMs).toBeGreaterThan(0.95 * ms - 20);
    expect(ranMs).toBeLessThan(ms + 80);

    const rows = [...stderr.matchAll(/^(\S+\[\d+\]) +([\d.]+) s +([\d.]+) s/gm)];
    expect(rows.map((row) => row[1])).toEqual([`sh[${ids[0]}]`]);
    expect(Math.abs(1000 * (Number(rows[0][2]) + Number(rows[0][3])) - ranMs)).toBeLessThan(50);
    expect(stderr).toMatch(/sh\[\d+\] is a job: it includes \d+ short-lived descendants/);
  });

  test("a step's parent is told before its time, and it has a sample though it ends within one", async () => {
    // On a busy host Linux may keep taking a step to the other core type, and a sample of both is dropped.
    const { events, values, ids } = await record("for i in 1 2 3; do $S work 150; done", ["--narrow-masks", "always"]);
    const [shell, ...steps] = ids;
    for (const step of steps) {
      const kinds = events.filter(({ id }) => id === step).map(({ kind }) => kind);
      expect(kinds.slice(0, 2)).toEqual([EventKind.EnterFree, EventKind.Parent]);
      expect(values(step, EventKind.Parent)).toEqual([shell]);
      expect(kinds).toContain(EventKind.Counters);
    }
  });

  test("a real-time parent, which the policy does not know, gets its children when it enters", async () => {
    const inner = `echo $$; $S spin & sleep 0.3; chrt -o -p 0 $$; sleep 0.3; kill $!`;
    // Where real time is refused the inner shell enters at once, and only the last parent is certain.
    const { values, ids } = await record(`chrt -R -f 1 sh -c '${inner}' || sh -c '${inner}'`);
    expect(values(ids[2], EventKind.Parent).at(-1)).toBe(ids[1]);
  });

  test("a held sleeper keeps its narrowed mask, a shell that waits for it does not, and the summary says so", async () => {
    const run = start("echo $$; $S rest & read line");
    const [shell, sleeper] = await run.ids(2);
    await expect.poll(() => [maskOf(shell), maskOf(sleeper)], PATIENT).toEqual([WHOLE, "1"]);
    await run.finish();
    await expect.poll(() => run.output.stderr, PATIENT).toMatch(/kept a narrowed affinity \(asleep while held\)/);
  });

  test("--narrow-masks always narrows the shell too", async () => {
    const run = start("echo $$; $S rest & read line", ["--narrow-masks", "always"]);
    const ids = await run.ids(2);
    await expect.poll(() => ids.map(maskOf), PATIENT).toEqual(["1", "1"]);
    await run.finish();
    await expect.poll(() => run.output.stderr, PATIENT).toMatch(/2 held threads kept .* \(--narrow-masks always\)/);
  });
});
