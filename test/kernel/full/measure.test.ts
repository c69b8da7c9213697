import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { describeMeasurement } from "../../../measure/describe.js";
import { trainFiles } from "../../../train/train-files.js";
import { runGuest } from "../../../vm/boot/guest.js";
import { setUp } from "../../../vm/boot/system.js";
import { boardPrograms, expectWithin, measuring, reportOf } from "../measure.support.js";
import { ORDINARY_USER, paranoia } from "../run.support.js";
import { runChecked } from "../support/guests.js";
import { arm64System, fourProgramWorkload, PACKAGES, realCopies } from "../support/real-programs.js";

const WORKLOAD = { ...fourProgramWorkload(6), runs: 2 };

test("on four real programs, through the runner and the kernel, measure agrees with the guest's SFs and with vm", async () => {
  const system = await arm64System("module");
  const copies = await realCopies();
  const { apps, runs, platform } = WORKLOAD;
  const args = [...apps.map(({ command }) => `--command=${command.join(" ")}`), "--repeats=1", `--runs=${runs}`];
  const guest = await runGuest({
    kernel: system.kernel,
    machine: { cores: platform, clock: "counted" },
    binaries: { ...system.binaries, ...(await boardPrograms()) },
    packages: PACKAGES,
    copies,
    speeds: { sf: 1, byName: Object.fromEntries(apps.map(({ name, sf }) => [name, sf])) },
    // The guest is silent for as long as it measures.
    timeoutSeconds: 3000,
    script: [
      paranoia(2),
      ...measuring("user", args, { user: ORDINARY_USER }),
      ...setUp(system, platform),
      ...measuring("kernel", [...args, "--target=kernel"]),
    ],
  });
  const { result: inVm } = await runChecked(system, WORKLOAD, "acfs-learn", { blind: true, copies });
  console.log(`vm: ${inVm.apps.map(({ name, slowdown }) => `${name} ${slowdown.toFixed(3)}`).join(", ")}`);

  for (const target of ["user", "kernel"]) {
    const measurement = await reportOf(guest, target);
    console.log(describeMeasurement(measurement), measurement.warnings);
    const { apps: measured, predicted, crossCheck } = measurement.results[1];
    expect(crossCheck).toMatchObject({ verdict: "agree", mismatches: 0 });
    for (const [index, { name, sf }] of apps.entries()) {
      const { slowdown } = measured[index];
      expectWithin(0.05, measured[index].sf, sf, `${target}: the SF of ${name}`);
      expectWithin(0.05, slowdown, inVm.apps[index].slowdown, `${target}: the slowdown of ${name}`);
      expectWithin(0.1, predicted.apps[index].slowdown, slowdown, `${target}: the prediction for ${name}`);
    }
    const { samples } = measurement.files;
    const trained = await trainFiles([samples], { output: join(dirname(samples), "model.ts") });
    expect(trained.models.length).toBeGreaterThan(0);
  }
});
