import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../io/locations.js";
import { TraceWriter } from "../../replay/trace/writer.js";
import { markEmulated } from "../../vm/mark-emulated.js";
import { acfs, scratch } from "../support/cli.js";
import { splitRecords } from "../support/traces.js";

const records = splitRecords(readFileSync(packagePath("examples/2b-2s.amptrace"))).slice(1, 300);
const header = [];
new TraceWriter((bytes) => header.push(bytes), "kernel", "Linux 6.1").flush();
const unmarked = Buffer.concat([...header, ...records]);

test("marking a trace changes its header alone", async () => {
  expect(splitRecords(await markEmulated(unmarked)).slice(1)).toEqual(records);
});

test.each([[["replay"]], [["diff", "acfs", "acfs"]], [["compare", "--policy", "acfs"]]])(
  "the report of %j calls a guest's trace emulated, and any other kernel's recorded",
  async (command) => {
    const cwd = scratch({ emulated: await markEmulated(unmarked), recorded: unmarked });
    for (const basis of ["emulated", "recorded"]) {
      const { exitCode, stderr } = await acfs([...command, `./${basis}`, "--report", "out.html"], { cwd });
      expect(exitCode, stderr).toBe(0);
      const words = readFileSync(join(cwd, "out.html"), "utf8").match(/(?<=>)(emulated|measured|recorded)(?=<)/g);
      expect(new Set(words)).toEqual(new Set([basis]));
    }
  },
);
