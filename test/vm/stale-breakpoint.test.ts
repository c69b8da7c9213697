import { expect, test } from "vitest";
import { isStaleBreakpoint } from "../kernel/support/stale-breakpoint.js";

const oops = (trap: string, byte: string) => `[    9.873440] ${trap}: 0000 [#1] PREEMPT SMP NOPTI
[    9.879128] RIP: 0010:__schedule+0x5b8/0xbf0
[    9.879973] Code: 4c 89 e1 4c 89 ea ${byte} <84> 89 59 ff
[    9.918930] Code: ff ff f3 90 <66> 0f 6f
`;

test.each([
  ["a trap from a call, on 6.12", oops("Oops: int3", "e8"), true],
  ["a trap from a jump, on 6.1", oops("int3", "eb"), true],
  ["a breakpoint that is really there", oops("int3", "cc"), false],
  ["another oops", oops("Oops", "e8"), false],
  ["a trap after a warning", `[    1.0] WARNING: CPU: 1\n${oops("int3", "e8")}`, false],
  ["a quiet console", "passed crowd\n", false],
])("tells whether the emulator is to blame for %s", (_, consoleText, expected) => {
  expect(isStaleBreakpoint(consoleText)).toBe(expected);
});
