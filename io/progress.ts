const QUIET_MS = 500;
const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

export interface Progress {
  /** `fraction` runs from 0 to 1; leave it out when the total is unknown. */
  update(detail: string, fraction?: number): void;
  done(): void;
}

/** A status line on a terminal's standard error, shown once work proves long. Silent in a pipe. */
export function startProgress(label: string): Progress {
  let nextDrawMs = Date.now() + QUIET_MS;
  let drawn = false;
  return {
    update(detail, fraction) {
      if (Date.now() < nextDrawMs || !process.stderr.isTTY || process.env.TERM === "dumb") return;
      nextDrawMs = Date.now() + REDRAW_MS;
      drawn = true;
      const percent = fraction === undefined ? "" : ` ${Math.floor(fraction * 100)}%`;
      process.stderr.write(CLEAR_LINE + `${label}${percent} ${detail}`.slice(0, (process.stderr.columns || 80) - 1));
    },
    done() {
      if (drawn) process.stderr.write(CLEAR_LINE);
      drawn = false;
    },
  };
}
