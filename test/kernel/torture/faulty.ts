// ACFS's accounting, with a parameter that makes it divide by zero.
import { div, integer, parameters } from "acfs/dsl";
import { placeByLead } from "acfs/lib/placement";
import { keepTime } from "acfs/lib/vruntime";

export { onEnter, onLeave, onRan, onSleep, onWake } from "acfs/policies/acfs";

const knobs = parameters({ divisor: integer({ default: 1, min: 0, max: 1 }) });

export function onEpoch(elapsedNs: number): void {
  keepTime(elapsedNs);
  placeByLead(div(20_000, knobs.divisor));
}
