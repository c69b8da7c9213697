import { expect, test } from "vitest";
import { runGuest } from "../../vm/boot/guest.js";
import { command, commandResult } from "../../vm/command.js";
import { ORDINARY_USER, paranoia, runnerGuest } from "./run.support.js";
import { replay } from "./support/guests.js";
import { INPUT, PACKAGES } from "./support/real-programs.js";

test("an ordinary user's runner finds the core types, survives hotplug, and names the sysctl for counters", async () => {
  const user = ORDINARY_USER;
  const hogs = `for i in 1 2 3; do gzip -c ${INPUT} ${INPUT} >/dev/null & done; sleep 1.5; echo $!`;
  const script = [
    paranoia(3),
    command("/acfs-run true", { name: "forbidden", user }),
    paranoia(2),
    command(
      `(sleep 0.8; echo 0 >/sys/devices/system/cpu/cpu1/online; echo 0 >/sys/devices/system/cpu/cpu3/online; sleep 0.2
        echo 1 >/sys/devices/system/cpu/cpu1/online; echo 1 >/sys/devices/system/cpu/cpu3/online) &
       /acfs-run --record /out/trace -- sh -c '${hogs}' && for id in $(pidof gzip); do grep allowed_list /proc/$id/status; done`,
      { name: "hotplug" },
    ),
  ];
  const guest = await runGuest({ ...(await runnerGuest()), script, packages: PACKAGES, speeds: { sf: 2 } });

  const forbidden = commandResult(guest, "forbidden");
  expect(forbidden.exitCode).toBe(0);
  expect(forbidden.stderr).toMatch(/sudo sysctl kernel.perf_event_paranoid=2\n.* big 0-1, small 2-3 \(capacity\)/);
  const { stdout, stderr } = commandResult(guest, "hotplug");
  expect(new Set(stdout.match(/(?<=Cpus_allowed_list:\t).*/g)), stderr).toEqual(new Set(["0-3"]));
  expect(await replay(guest.files.trace)).toMatchObject({ verdict: "agree", source: "user", mismatches: 0 });
});
