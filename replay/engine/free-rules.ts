/** The names of the rules of policies/lib/holding.ts, by the number that it leaves in a thread's `freeBecause`. */
export const FREE_RULES = {
  light: "it has done no sustained work for a second",
  background: "its share is under an eighth of the foreground's",
  alone: "no other job is busy, so there is nobody to be fair to",
  waking: "it works in bursts on an uneven load, and a turn on a small core would make one late",
  uneven: "Linux balances this load better, and the policy only swaps threads",
} as const;

export type FreeRule = keyof typeof FREE_RULES;

/** Null for a thread that no rule freed, and under a policy that does not use the library's holding. */
export function freeBecause(state: Readonly<Record<string, unknown>>): FreeRule | null {
  // A policy's own field of that name pushes the library's aside.
  const number = Number(state["holding.freeBecause"] ?? state.freeBecause);
  return (Object.keys(FREE_RULES) as FreeRule[])[number - 1] ?? null;
}

/** A line for each rule among these. */
export function explainRules(rules: readonly (FreeRule | null)[]): string[] {
  return Object.entries(FREE_RULES).flatMap(([rule, why]) =>
    rules.includes(rule as FreeRule) ? `${rule}: ${why}` : [],
  );
}
