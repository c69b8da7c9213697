import { beforeAll, describe, expect, test } from "vitest";
import { parseStatus } from "../../../host/control-files.js";
import { runGuest } from "../../../vm/boot/guest.js";
import { capture, control, setUp } from "../../../vm/boot/system.js";
import { command, commandResult } from "../../../vm/command.js";
import { PACKAGES, realCopies } from "../support/real-programs.js";
import { armSystem, runScenarios, scenario } from "../support/torture.js";

const MIXES = ["four_hogs", "hogs_and_script", "hogs_and_scripts"];
const SECONDS = 30;

describe("the module, on really slower cores", () => {
  let measured: object;
  beforeAll(async () => {
    const steps = ["always", "auto"].flatMap((mode) => [
      control("narrow_masks", mode),
      ...MIXES.flatMap((name) => scenario(name, SECONDS, "acfs-learn", `${name}.${mode}`)),
    ]);
    ({ measured } = await runScenarios(await armSystem("module"), steps, {}, { sf: 2.5 }));
    console.log(measured);
  });

  test.each(MIXES)(
    "%s: hogs see a narrowed mask in under 1% of looks, where narrowing for good shows in most",
    (name) => {
      expect(measured[`${name}.always`].narrowedPercent).toBeGreaterThan(50);
      expect(measured[`${name}.auto`].narrowedPercent).toBeLessThan(1);
    },
  );

  test.each(MIXES)("%s: letting go raises unfairness by at most 0.02", (name) => {
    expect(measured[`${name}.auto`].unfairness).toBeLessThanOrEqual(measured[`${name}.always`].unfairness + 0.02);
  });
});

const RUNS = 20;
const BUSY = "i=0; while [ $i -lt 5000 ]; do i=$((i + 1)); done";
const TENS = "$(foreach a,$n,$(foreach b,$n,$(foreach c,$n,$(foreach d,$n,$(foreach e,$n,$(if $e,))))))";
const SLOW_MAKEFILE = `n := 0 1 2 3 4 5 6 7 8 9\nslow := ${TENS}\ncpus := $(shell nproc)\nall: ; @echo $(cpus)`;
/** Each is busy for long enough to be held, and then prints how many CPUs it, or its child, counts. */
const COUNTERS = {
  openmp: `${BUSY}; OMP_DISPLAY_ENV=true openmp 1 1 1 2>&1 | sed -n "s/.*OMP_NUM_THREADS = .\\([0-9]*\\).*/\\1/p"`,
  make: "make -f slow.mk",
  xz: `${BUSY}; echo | xz -T0 -0 -vv 2>&1 >/dev/null | sed -n 's/.*up to \\([0-9]*\\) threads.*/\\1/p'`,
};

test("real programs beside three hogs count all their CPUs under the module, in 19 runs of 20", async () => {
  const system = await armSystem("module");
  const write = (file: string, text: string) => `cat >${file} <<'END'\n${text}\nEND\n`;
  const rounds = `for hog in 1 2 3; do openmp 1 1000000 2400 & hogs="$hogs $!"; done
    for run in $(seq ${RUNS}); do sh counter; done; kill $hogs`;
  const guest = await runGuest({
    ...system,
    machine: { cores: [2, 2], clock: "counted" },
    packages: PACKAGES,
    copies: await realCopies(),
    script: [
      ...setUp(system, [2, 2]),
      control("policy", "acfs-learn"),
      ...Object.entries(COUNTERS).map(([name, line]) =>
        command(write("slow.mk", SLOW_MAKEFILE) + write("counter", line) + rounds, { name }),
      ),
      capture("status"),
    ],
  });
  expect(parseStatus(String(guest.files.status), "status").counts.moves).toBeGreaterThan(RUNS);
  for (const name of Object.keys(COUNTERS)) {
    const { stdout, stderr } = commandResult(guest, name);
    const counts = stdout.trim().split("\n");
    console.log(`emulated: ${name} counted ${counts.join(" ")}`);
    expect.soft(counts, stderr).toHaveLength(RUNS);
    expect.soft(counts.filter((count) => count === "4").length, name).toBeGreaterThanOrEqual(RUNS - 1);
  }
});
