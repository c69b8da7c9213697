import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect } from "vitest";
import { scratch } from "../../support/cli.js";

// The shell sets `_` to the program that it starts.
const PROBE = `
while read -r line; do case $line in Sig[BI]* | Umask* | Cpus_allowed:*) echo "$line";; esac; done </proc/$$/status
for fd in {0..30}; do [ -e /proc/$$/fd/$fd ] && echo $fd $(readlink /proc/$$/fd/$fd) $(grep flags /proc/$$/fdinfo/$fd); done
cat /proc/$$/limits
tr '\\0' '\\n' </proc/$$/environ | grep -av '^_='
stty -g <&7
exported_function
kill -USR2 $$
`;

// Large enough to need several variables on its way through the launcher.
const SETUP = `
exported_function() { echo "it's there"; }; export -f exported_function
export large=$(printf "%%\\'\\377%.0s" {1..20000}); unset PWD OLDPWD
trap '' HUP PIPE QUIT; ulimit -Sn 256; ulimit -Ss 4096; umask 027; stty -echo -icanon
exec 3>>log 7<&0 9<probe 20<probe
both() { env --block-signal=USR1 a.b=1 IFS=x OPTIND=7 "$S" status "$@" bash probe <&- >>out; mv out $name; }
name=nice; both nice -n 0
name=acfs; both "$@"
`;

/** Runs one script under `nice` and under `wrapper`, on a terminal and in odd surroundings, and expects it to find the same. */
export async function expectAsUnderNice(wrapper: string[], subject: string, env = {}) {
  const cwd = scratch({ probe: PROBE, setup: SETUP });
  await execa("script", ["-qec", `bash setup ${wrapper.join(" ")}`, "/dev/null"], { cwd, env: { S: subject, ...env } });
  const [nice, acfs] = ["nice", "acfs"].map((name) => readFileSync(join(cwd, name), "latin1"));
  expect(nice).toMatch(/^20 .*^Max open files +256 .*^a\.b=1$.*it's there\nwait status 0xc$/ms);
  expect(acfs.split("\n")).toEqual(nice.split("\n"));
}
