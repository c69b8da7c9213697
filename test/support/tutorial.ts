import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { packagePath } from "../../io/locations.js";
import { acfs, scratch } from "./cli.js";

/** Does what docs/tutorial.md says, up to a heading: runs its commands, makes its edit, and finds the output it quotes. */
export async function followTutorial(untilHeading?: string) {
  const whole = readFileSync(packagePath("docs/tutorial.md"), "utf8");
  const page = untilHeading ? whole.slice(0, whole.indexOf(untilHeading)) : whole;
  const cwd = scratch();
  const policy = join(cwd, "mine/mine.ts");
  symlinkSync(packagePath("examples"), join(cwd, "examples"));
  let output = "";
  for (const [, kind, block] of page.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    const lines = block.split("\n").filter(Boolean);
    if (kind === "text") for (const line of lines) expect(output).toContain(line.trim());
    for (const [, before, after] of kind === "diff" ? block.matchAll(/^-(.*)\n\+(.*)/gm) : []) {
      const text = readFileSync(policy, "utf8");
      expect(text).toContain(before);
      writeFileSync(policy, text.replace(before, after));
    }
    for (const line of kind === "sh" ? lines : []) {
      const [command, exit = "0"] = line.split(/ +# exits /);
      const { exitCode, stdout, stderr } = await acfs(command.split(" ").slice(1), { cwd });
      expect(exitCode, `${line}\n${stderr}`).toBe(Number(exit));
      output += `${stdout}\n`;
    }
  }
  return { cwd, policy, output };
}
