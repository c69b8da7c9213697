// ACFS-S: ACFS, told each thread's speedup factor for its whole run instead of estimating it.
import { overrideDefaults } from "acfs/dsl";
import { estimation } from "acfs/lib/speedup";

export { onCounters, onEnter, onEpoch, onLeave, onRan, onSleep, onWake } from "acfs/policies/acfs";

overrideDefaults(estimation, { sfSource: "static" });
