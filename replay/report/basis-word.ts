import type { Basis } from "../trace/basis.js";
import type { Report } from "./report.js";

/** A trace does not say whether its machine was a virtual one, and "measured" is kept for real hardware. */
export function basisWord(basis: Basis, { onHardware }: Pick<Report, "onHardware">): string {
  return basis === "measured" && !onHardware ? "recorded" : basis;
}
