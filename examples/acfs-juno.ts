// ACFS on an Arm Juno board, estimating speedup factors from counters. For another machine, fit a model with
// `acfs train` and import that file instead, as in "./model.js".
export { onCounters } from "acfs/models/juno";
export { onEnter, onEpoch, onLeave, onRan, onSleep, onWake } from "acfs/policies/acfs";
