import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execaNode } from "execa";
import { expect, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { writeOutput } from "../../io/output.js";
import { scratch } from "../support/cli.js";

const isOurs = (head) => head.includes("ours");

test("replaces our own file, through a link too, and never anyone else's", async () => {
  const folder = scratch({ mine: "ours: old", theirs: "notes" });
  symlinkSync("mine", join(folder, "link"));
  await writeOutput(join(folder, "link"), isOurs, (write) => write("ours: new"));
  expect(readFileSync(join(folder, "mine"), "utf8")).toBe("ours: new");
  await expect(writeOutput(join(folder, "theirs"), isOurs, (write) => write("ours"))).rejects.toThrow(
    "choose another name",
  );
  expect(readFileSync(join(folder, "theirs"), "utf8")).toBe("notes");
});

test("a failure half way leaves the old file and no draft", async () => {
  const folder = scratch({ mine: "ours: old" });
  const failing = (write) => {
    write("ours: half");
    throw new Error("stopped");
  };
  await expect(writeOutput(join(folder, "mine"), isOurs, failing)).rejects.toThrow("stopped");
  expect(readdirSync(folder)).toEqual(["mine"]);
  expect(readFileSync(join(folder, "mine"), "utf8")).toBe("ours: old");
});

test("a full disk is a clear error", async () => {
  await expect(writeOutput("/dev/full", isOurs, (write) => write("ours"))).rejects.toThrow(
    "/dev/full: the disk is full",
  );
});

test("Ctrl-C leaves no file and prints nothing", async () => {
  const folder = scratch({
    "slow.mts": `import { writeOutput } from ${JSON.stringify(packagePath("io/output.ts"))};
      await writeOutput(process.argv[2], () => true, async (write) => {
        write("half");
        process.kill(process.pid, "SIGINT");
        await new Promise((resolve) => setTimeout(resolve, 60_000));
      });`,
  });
  const nodeOptions = ["--import", "tsx"];
  const result = await execaNode(join(folder, "slow.mts"), [join(folder, "out")], { nodeOptions, reject: false });
  expect([result.exitCode, result.stderr]).toEqual([130, ""]);
  expect(readdirSync(folder)).toEqual(["slow.mts"]);
});
