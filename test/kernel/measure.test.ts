import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { builtinPolicies } from "../../generator/kernel/generate.js";
import { packagePath } from "../../io/locations.js";
import { EventKind } from "../../replay/trace/records.js";
import { kernelComplaints, runGuest } from "../../vm/boot/guest.js";
import { control, stockSystem } from "../../vm/boot/system.js";
import { buildModules } from "../../vm/build/kbuild.js";
import { command, commandResult } from "../../vm/command.js";
import { boardPrograms, measuring, reportOf } from "./measure.support.js";
import { ORDINARY_USER } from "./run.support.js";
import { announce, eventsIn } from "./support/guests.js";

const CPUS = "/sys/devices/system/cpu";
const SETTINGS = `cat ${CPUS}/cpu?/cpufreq/scaling_m??_freq; cd /proc/acfs; cat policy parameters core_types epoch_ms`;
const THROTTLED = ["--target=kernel", "--cores=0/2", "--throttle=2-3=800MHz", "--epoch-ms=30", "--policy=acfs-s"];
const NOTE_AND_SPIN =
  `echo $(id -u) $(cat ${CPUS}/cpu2/cpufreq/scaling_max_freq) $(grep Cpus_allowed_list /proc/self/status) >>/tmp/seen;` +
  "timeout 0.3 sh -c 'while :; do :; done'; true";

test("under sudo, measure throttles through cpufreq, uses the module, and puts both back even when killed", async () => {
  const system = await stockSystem("6.12", await builtinPolicies(), announce);
  const mock = readFileSync(packagePath("test/kernel/runtime/hardware.c"), "utf8");
  const { hardware } = await buildModules(system.kernel, { Kbuild: "obj-m += hardware.o\n", "hardware.c": mock });
  const programs = [`--command=${NOTE_AND_SPIN}`, `--command=${NOTE_AND_SPIN}`, "--repeats=1", "--runs=2"];
  const guest = await runGuest({
    kernel: system.kernel,
    machine: { cores: [2, 2] },
    binaries: { ...system.binaries, "hardware.ko": hardware, ...(await boardPrograms("x86-64")) },
    packages: [],
    script: [
      ["insmod", "/acfs.ko"],
      ["insmod", "/hardware.ko"],
      ["write", `${CPUS}/cpu2/cpufreq/scaling_min_freq`, "1200000"],
      control("core_types", "0-2/3"),
      control("policy", "rr swapPeriodMs=500"),
      ["sleep", 200],
      command(SETTINGS, { name: "before" }),
      command("/acfs-measure --cores 0/2 --command true", { name: "refused", user: ORDINARY_USER }),
      ...measuring("whole", [...THROTTLED, ...programs], { env: ["SUDO_UID=1000", "SUDO_GID=1000"] }),
      command("sort -u /tmp/seen; find /tmp/whole ! -user 1000", { name: "seen" }),
      command(SETTINGS, { name: "after" }),
      command(
        `/acfs-measure ${THROTTLED.join(" ")} --command 'while grep -q acfs-s /proc/acfs/policy; do touch /tmp/in; done' &
         while [ ! -e /tmp/in ] && kill -0 $!; do sleep 0.1; done; kill -9 $! || exit
         while pidof acfs-guard >/dev/null; do sleep 0.1; done
         sleep 0.2; ${SETTINGS}`,
        { name: "killed" },
      ),
    ],
  });
  const output = (name) => commandResult(guest, name).stdout;

  expect(kernelComplaints(guest.console)).toEqual([]);
  expect(commandResult(guest, "refused").stderr).toMatch(/run this with sudo. The kernel's own policy must be off/);
  const { results, files, basis } = await reportOf(guest, "whole");
  expect(basis).toBe("emulated");
  expect(results[1]).toMatchObject({ policy: "acfs-s", sfSource: "static", crossCheck: { verdict: "agree" } });
  expect(await eventsIn(readFileSync(results[1].crossCheck.traces[0]), EventKind.StaticSf)).not.toEqual([]);
  expect(output("seen")).toBe(["0", "0,2", "2"].map((cpus) => `1000 800000 Cpus_allowed_list: ${cpus}\n`).join(""));

  expect(output("before")).toMatch(/1200000\n.*\nrr\n.*swapPeriodMs=500\n.*0-2\/3\n20\n$/s);
  expect(output("after")).toBe(output("before"));
  expect(output("killed")).toBe(output("before"));

  // Each pair of CPUs has a PMU of its own.
  const samples = parse(readFileSync(files.samples), { columns: true });
  for (const [type, ipc] of Object.entries({ big: 3, small: 1 })) {
    const total = (key) => samples.reduce((sum, row) => sum + (row.core_type === type ? Number(row[key]) : 0), 0);
    expect(total("instructions") / total("cycles")).toBeCloseTo(ipc, 0);
  }
});
