// A thread's lead is how well it has been served, in whatever unit the policy likes. Placement gives the fastest cores
// to the lowest leads.
import { clamp, type Thread, threadState } from "acfs/dsl";

/** 2^51, which leaves room to add and double leads. */
export const HIGHEST_LEAD = 2_251_799_813_685_248;

const standing = threadState({ lead: 0 });

export function setLead(thread: Thread, lead: number): void {
  standing(thread).lead = clamp(lead, -HIGHEST_LEAD, HIGHEST_LEAD);
}

export function leadOf(thread: Thread): number {
  return standing(thread).lead;
}
