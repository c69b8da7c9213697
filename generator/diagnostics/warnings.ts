/** What the checker says of a policy that passes, but is unlikely to do what its author means. */
import type { Problem } from "./problems.js";

/** `advice` is what the forgotten function's own comment says of it. */
export function forgottenCall(user: string, needed: string, advice: string | undefined): Problem {
  const how = /^on[A-Z]/.test(needed) ? "Export it as a handler, or call it from your own." : "Call it from a handler.";
  return {
    code: "ACFSW01",
    why: `\`${user}\` needs \`${needed}\`, which no handler of this policy reaches`,
    fix: advice ? `${how} Its comment says: ${advice}` : how,
  };
}

export function unknownNeed(user: string, needed: string): Problem {
  return {
    code: "ACFSW02",
    why: `\`${user}\` is tagged \`@needs ${needed}\`, and neither its file nor one that it imports has such a function`,
    fix: "After @needs, write only the names of functions, up to the end of the line.",
  };
}
