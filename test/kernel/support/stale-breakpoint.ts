import { GuestError, type GuestRun, runGuest } from "../../../vm/guest.js";

const MAX_BOOTS = 4;

/**
 * Linux on x86 patches its code through a temporary breakpoint. With a host thread for each CPU, QEMU 7.2 can keep a
 * translation of that breakpoint after it is gone. The oops then shows a trap from a byte that is not 0xcc.
 */
export function isStaleBreakpoint(consoleText: string) {
  const [first] = /(WARNING|BUG|Oops|int3):.*/s.exec(consoleText) ?? [""];
  const trapped = /^(?:Oops: )?int3: 0000 \[#1\].*? Code: [\da-f ]*([\da-f]{2}) </s.exec(first)?.[1];
  return trapped !== undefined && trapped !== "cc";
}

/** As `runGuest`, but boots again after that one fault of the emulator. */
export async function runParallelGuest(run: GuestRun) {
  for (let boots = 1; ; boots++) {
    try {
      return await runGuest(run);
    } catch (error) {
      if (boots === MAX_BOOTS || !(error instanceof GuestError && isStaleBreakpoint(error.console))) throw error;
      console.error("QEMU ran a breakpoint that was no longer in memory; booting again");
    }
  }
}
