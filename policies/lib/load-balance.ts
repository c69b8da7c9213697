// For policies written against 0.2.0. New ones import acfs/lib/balance.
import type { Thread } from "acfs/dsl";

export { balanceLoad } from "acfs/lib/balance";

// Holding notes who has just woken.
export function countEpoch(): void {}
export function markRunnable(_thread: Thread): void {}
