import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MANIFEST, planFolder, writeFolder } from "../../../generator/kernel/write-folder.js";
import { scratch } from "../../support/cli.js";

const write = (folder, files) => writeFolder(folder, new Map(Object.entries(files)));

function contents(folder) {
  const names = fs.readdirSync(folder).filter((name) => name !== MANIFEST);
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(join(folder, name), "utf8")]));
}

test("replaces and removes its own files, and leaves the user's", async () => {
  const folder = scratch({ "notes.txt": "mine" });
  await write(folder, { "a.c": "1", "b.c": "2" });
  expect((await write(folder, { "a.c": "3", "c.c": "4" })).removed).toEqual(["b.c"]);
  expect(contents(folder)).toEqual({ "notes.txt": "mine", "a.c": "3", "c.c": "4" });
});

test("leaves an unchanged file's time alone, so that make does not rebuild it", async () => {
  const folder = join(scratch(), "new", "deep");
  await write(folder, { "a.c": "1", "b.c": "2" });
  fs.utimesSync(join(folder, "a.c"), 5, 5);
  await write(folder, { "a.c": "1", "b.c": "3" });
  expect(fs.statSync(join(folder, "a.c")).mtimeMs).toBe(5000);
});

test("writes nothing at all when one name is taken by a file of the user's", async () => {
  const folder = scratch({ Makefile: "mine" });
  await expect(write(folder, { "a.c": "1", Makefile: "ours" })).rejects.toThrow(/Makefile: exists, and acfs did not/);
  expect(fs.readdirSync(folder)).toEqual(["Makefile"]);
});

test.each([{ "a.c": "2" }, { "b.c": "2" }])(
  "keeps a generated file that was edited, when asked for %o",
  async (next) => {
    const folder = scratch();
    await write(folder, { "a.c": "1" });
    fs.writeFileSync(join(folder, "a.c"), "edited");
    await expect(write(folder, next)).rejects.toThrow(/a\.c: was edited/);
    expect(contents(folder)).toEqual({ "a.c": "edited" });
  },
);

test("knows its own files after a checkout changed their line ends", async () => {
  const folder = scratch();
  await write(folder, { "a.c": "1\n" });
  for (const name of fs.readdirSync(folder)) {
    fs.writeFileSync(join(folder, name), fs.readFileSync(join(folder, name), "utf8").replaceAll("\n", "\r\n"));
  }
  await write(folder, { "a.c": "2\n" });
  expect(contents(folder)).toEqual({ "a.c": "2\n" });
});

test("does not write through a symbolic link", async () => {
  const [folder, elsewhere] = [scratch(), scratch()];
  fs.symlinkSync(join(elsewhere, "target"), join(folder, "a.c"));
  await expect(write(folder, { "a.c": "1" })).rejects.toThrow(/did not generate/);
  expect(fs.readdirSync(elsewhere)).toEqual([]);
});

test("refuses a manifest that names a file outside the folder", async () => {
  const folder = scratch({ [MANIFEST]: `${"0".repeat(64)}  ../precious\n` });
  await expect(write(folder, { "a.c": "1" })).rejects.toThrow(/\.acfs-generated: exists, and acfs did not/);
});

test("refuses a file in place of the folder, or on the way to it", async () => {
  const file = join(scratch({ file: "x" }), "file");
  await expect(write(file, { "a.c": "1" })).rejects.toThrow(/this is a file/);
  await expect(write(join(file, "below"), { "a.c": "1" })).rejects.toThrow(/is a file, not a folder/);
});

test("tells what is stale without changing it", async () => {
  const folder = scratch();
  await write(folder, { "a.c": "1", "b.c": "2" });
  expect(planFolder(folder, new Map(Object.entries({ "a.c": "1", "b.c": "2" })))).toEqual({ written: [], removed: [] });
  expect(planFolder(folder, new Map([["a.c", "9"]]))).toEqual({ written: ["a.c", MANIFEST], removed: ["b.c"] });
  expect(contents(folder)).toEqual({ "a.c": "1", "b.c": "2" });
});
