import { describe, expect, test } from "vitest";
import { parseStatus } from "../../host/control-files.js";
import { EventKind } from "../../replay/trace/records.js";
import { kernelComplaints, runGuest } from "../../vm/boot/guest.js";
import { command, commandResult } from "../../vm/command.js";
import { eventsIn, lastThreadState, runChecked } from "./support/guests.js";
import { casesFor } from "./support/matrix.js";
import { arm64System, fourPrograms, PACKAGES, realCopies, TARGETS } from "./support/real-programs.js";

const PROGRAMS = fourPrograms(1);

/** Each program runs on a big and a small core at once, beside another program doing the same. */
function timeOnBothTypes() {
  const timed = ({ name, command }, type, cpu) =>
    `taskset ${(1 << cpu).toString(16)} time -p -o /out/${name}-${type} ${command.join(" ")} > /dev/null &`;
  return [PROGRAMS.slice(0, 2), PROGRAMS.slice(2)].map((pair, round) => {
    const lines = pair.flatMap((program, index) => [timed(program, "big", index), timed(program, "small", 2 + index)]);
    return command(`${lines.join(" ")} wait`, { name: `round-${round}` });
  });
}

describe.each(casesFor(TARGETS, 0))("in the kernel of the %s target", (target) => {
  test("xz, gzip, pigz and an OpenMP loop take SF times as long on a small core, within 5 percent", async () => {
    const guest = await runGuest({
      kernel: (await arm64System(target)).kernel,
      machine: { cores: [2, 2], clock: "counted" },
      speeds: { sf: 1, byName: Object.fromEntries(PROGRAMS.map(({ name, sf }) => [name, sf])) },
      packages: PACKAGES,
      copies: await realCopies(),
      script: timeOnBothTypes(),
    });
    expect(kernelComplaints(guest.console), guest.console).toEqual([]);
    for (const round of [0, 1])
      expect(commandResult(guest, `round-${round}`)).toMatchObject({ exitCode: 0, stderr: "" });
    for (const { name, sf } of PROGRAMS) {
      const [big, small] = ["big", "small"].map((type) =>
        Number(/^real (\S+)/.exec(guest.files[`${name}-${type}`])[1]),
      );
      console.log(`${target}: ${name} ${big} s on big, ${(small / big).toFixed(3)} times that on small, for ${sf}`);
      expect.soft(Math.abs(small / big / sf - 1), name).toBeLessThan(0.05);
    }
  });

  test("in a blind run the counters see the speeds, and nothing else tells the policy", async () => {
    const apps = [3.5, 2.8, 1.8, 1.5].map((sf) => ({ name: `sf-${sf}`, sf, seconds: 6 }));
    const workload = { platform: [2, 2], runs: 1, apps };
    const { trace, result, guest } = await runChecked(await arm64System(target), workload, "acfs-learn", {
      blind: true,
    });
    const learned = await lastThreadState(trace, "learnedSf");
    console.log(`${target}: blind unfairness ${result.unfairness.toFixed(3)}, learned ${JSON.stringify(learned)}`);
    // A kernel thread is not slowed beyond its core, or each epoch would take a large part of one.
    const { counts } = parseStatus(String(guest.files.status), "status");
    console.log(`${target}: an epoch takes ${Math.round(counts.epoch_ns / counts.epochs / 1000)} µs`);
    expect(counts.epoch_ns / counts.epochs).toBeLessThan(2e6);
    expect(result).toMatchObject({ blind: true, emulated: true });
    expect(await eventsIn(trace, EventKind.StaticSf)).toEqual([]);
    for (const { name, sf } of apps) expect(Math.abs(learned[name] / 1000 / sf - 1), name).toBeLessThan(0.05);
  });
});
