import { readdirSync, utimesSync } from "node:fs";
import { basename } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { cachePath } from "../../io/locations.js";
import { cachedProduct, withLock, writeFiles } from "../../vm/cache.js";
import { scratch } from "../support/cli.js";

beforeEach(() => {
  vi.stubEnv("ACFS_CACHE", scratch());
  return () => vi.unstubAllEnvs();
});

test("a product is made once", async () => {
  const make = vi.fn(async (folder) => writeFiles(folder, { image: "x" }));
  await cachedProduct("key", make);
  expect(readdirSync(await cachedProduct("key", make))).toEqual(["image"]);
  expect(make).toHaveBeenCalledOnce();
});

test("a failed build leaves no product", async () => {
  const fail = async (folder) => {
    writeFiles(folder, { image: "half" });
    throw new Error("no compiler");
  };
  await expect(cachedProduct("key", fail)).rejects.toThrow("no compiler");
  expect(readdirSync(cachePath("products"))).toEqual([]);
});

test("the product used longest ago goes once there are too many", async () => {
  const folders = [];
  for (let index = 0; index < 64; index++) {
    folders.push(await cachedProduct(`p${index}`, async () => {}));
    utimesSync(folders[index], index, index);
  }
  await cachedProduct("p0", async () => {});
  await cachedProduct("new", async () => {});
  const left = readdirSync(cachePath("products"));
  expect(folders.map((folder) => basename(folder)).filter((name) => !left.includes(name))).toEqual(["p1"]);
});

test("a second user of a lock says that it waits, and goes after the first", async () => {
  const events = [];
  let second: Promise<unknown>;
  await withLock("tree", expect.unreachable, async () => {
    second = withLock(
      "tree",
      (stage) => events.push(stage),
      async () => events.push("second"),
    );
    await vi.waitFor(() => expect(events).toHaveLength(1), 60_000);
    events.push("first");
  });
  await second;
  expect(events).toEqual(["Waiting for another acfs to finish with tree", "first", "second"]);
});
