import { existsSync, linkSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { createPatch } from "diff";
import { expect, test } from "vitest";
import { applySeries, overlayTree } from "../../../vm/build/patch-tree.js";
import { scratch } from "../../support/cli.js";

const patchOf = (before: string, after: string) =>
  createPatch("a.c", before, after).replace(/^[\s\S]*?(?=@@)/, "--- a/a.c\n+++ b/a.c\n");

function linkedTree() {
  const source = scratch({ "a.c": "a\n" });
  const tree = scratch();
  linkSync(join(source, "a.c"), join(tree, "a.c"));
  return { source, tree };
}

test("a series applies in order of name, and leaves the source alone", async () => {
  const source = scratch({ "a.c": "1\n2\n" });
  const series = { "2.patch": patchOf("1\nx\n", "1\ny\n"), "1.patch": patchOf("1\n2\n", "1\nx\n") };
  expect(await applySeries(source, series)).toEqual({ "a.c": "1\ny\n" });
  expect(readFileSync(join(source, "a.c"), "utf8")).toBe("1\n2\n");
});

test("a patch that needs fuzz is refused", async () => {
  const series = { "1.patch": patchOf("1\n2\n3\n4\n5\n", "1\n2\nx\n4\n5\n") };
  await expect(applySeries(scratch({ "a.c": "0\n2\n3\n4\n5\n" }), series)).rejects.toThrow(/Hunk #1 FAILED/);
});

test("an overlay never writes through a hard link into the source", () => {
  const { source, tree } = linkedTree();
  overlayTree(tree, source, { "a.c": "patched\n" });
  expect([source, tree].map((folder) => readFileSync(join(folder, "a.c"), "utf8"))).toEqual(["a\n", "patched\n"]);
});

test("a file whose text stays the same keeps its time", () => {
  const { source, tree } = linkedTree();
  overlayTree(tree, source, { "a.c": "patched\n", "new/b.c": "1" });
  utimesSync(join(tree, "a.c"), 5, 5);
  overlayTree(tree, source, { "a.c": "patched\n", "new/b.c": "2" });
  expect(statSync(join(tree, "a.c")).mtimeMs).toBe(5000);
  expect(readFileSync(join(tree, "new/b.c"), "utf8")).toBe("2");
});

test("what an earlier overlay changed or added is undone", () => {
  const { source, tree } = linkedTree();
  overlayTree(tree, source, { "a.c": "patched\n", "b.c": "added" });
  overlayTree(tree, source, {});
  expect(readFileSync(join(tree, "a.c"), "utf8")).toBe("a\n");
  expect(existsSync(join(tree, "b.c"))).toBe(false);
});
