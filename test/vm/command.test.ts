import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { expect, test } from "vitest";
import { ResultReader } from "../../vm/boot/results.js";
import { packageNames } from "../../vm/build/packages.js";
import { assertCanStart, describeEnding } from "../../vm/command.js";
import { copiesKey, findCopies, WORK_FOLDER } from "../../vm/workload/copies.js";
import { acfs, scratch } from "../support/cli.js";

function elfFor(machine: number) {
  const header = Buffer.alloc(64);
  header.write("\x7fELF", "latin1");
  header.writeUInt16LE(machine, 18);
  return header;
}

function start(program: string) {
  const folder = scratch({
    arm: elfFor(183),
    pc: elfFor(62),
    riscv: elfFor(243),
    script: "#!/bin/sh",
    notes: "",
    xz: "",
  });
  for (const name of ["arm", "pc", "riscv", "script"]) chmodSync(join(folder, name), 0o755);
  mkdirSync(join(folder, "tools"));
  writeFileSync(join(folder, "tools/run"), "", { mode: 0o755 });
  const copies = findCopies(["arm", "pc", "riscv", "script", "notes", "xz", "tools"].map((name) => join(folder, name)));
  assertCanStart(program, "arm64", copies, { mayHave: (name) => ["sh", "xz"].includes(name) });
}

test.each(["arm", "./arm", `${WORK_FOLDER}/script`, "tools/run", "sh", "/bin/sh", "xz", "/usr/libexec/helper"])(
  "%s may start",
  (program) => expect(() => start(program)).not.toThrow(),
);

test.each([
  ["gzip", "gzip: no such program in the guest. Bring it in with --copy"],
  ["", '"": no such program'],
  ["./sh", "no such program"],
  ["tools/other", "no such program"],
  ["/home/me/arm", "the copy is ./arm"],
  ["./pc", "is built for x86-64, and the guest is arm64. Add --arch x86-64"],
  ["riscv", "is not built for arm64"],
  ["./notes", "is not executable; run chmod +x"],
  ["tools", "is a folder"],
])("%j is refused", (program, message) => expect(() => start(program)).toThrow(message));

test.each([
  [0, 0, { exitCode: 0 }],
  [3 << 8, 0, { exitCode: 3, failure: "exited with status 3" }],
  [11 | 0x80, 0, { exitCode: 139, failure: "was killed by SIGSEGV" }],
  [127 << 8, 13, { exitCode: 127, failure: "could not start in the guest (EACCES)" }],
])("status %i with errno %i is %j", (status, errno, ending) => expect(describeEnding(status, errno)).toEqual(ending));

test("output is heard piece by piece, however the bytes arrive", () => {
  const heard = [];
  const reader = new ResultReader((name, bytes) => heard.push(`${name}=${bytes}`));
  for (const byte of Buffer.from("2 out\na\n1 err\n!3 out\n4 xsucceeded\n")) reader.add(Buffer.of(byte));
  expect(heard).toEqual(["out=a\n", "err=!", "out=4 x"]);
  expect(String(reader.files().out)).toBe("a\n4 x");
  expect(reader.ending).toBe("succeeded");
});

test("package names are tidied, and never reach apt as options, patterns or removals", () => {
  expect(packageNames([" XZ-utils", "g++, make", "make"])).toEqual(["g++", "make", "xz-utils"]);
  for (const name of ["", "-o", "lib*", "?installed", "make-", "./x.deb", "make:amd64"]) {
    expect(() => packageNames([name]), name).toThrow("is not the name of a Debian package");
  }
});

test("copies that cannot be made are refused", () => {
  const [one, other] = [scratch({ data: "1" }), scratch({ data: "2" })];
  execaSync("mkfifo", [join(other, "pipe")]);
  expect(() => findCopies([join(one, "absent")])).toThrow("absent: no such file or folder");
  expect(() => findCopies([join(one, "data"), join(other, "data")])).toThrow("has the same name as the copy of");
  expect(() => findCopies([other])).toThrow("pipe: only files, folders and links");
  expect(findCopies([join(one, "data"), `${one}/./data`])).toHaveLength(1);
});

test("a cached time alone is not used once a copied file changes", () => {
  const folder = scratch({ data: "1" });
  symlinkSync(".", join(folder, "loop"));
  const before = copiesKey(findCopies([folder]));
  expect(copiesKey(findCopies([folder]))).toBe(before);
  writeFileSync(join(folder, "data"), "2");
  expect(copiesKey(findCopies([folder]))).not.toBe(before);
});

test.each([
  [[], "Give a workload, or a command after --"],
  [["xz", "data"], "put -- before a command: acfs vm -- xz data"],
  [["mix.yaml", "--", "true"], "Give a workload or a command, not both"],
  [["--sf", "2", "--", "mix.yaml"], "--sf: is for a command"],
  [["--arch", "riscv", "--", "true"], "Choose arm64 or x86-64"],
  [["--kernel", "6.12", "--kernel-tree", "linux", "--", "true"], "cannot be used with"],
])("acfs vm %j is refused", async (args, message) => {
  const { exitCode, stderr } = await acfs(["vm", ...args]);
  expect(stderr).toContain(message);
  expect(exitCode).toBe(2);
});
