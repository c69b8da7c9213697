import { join } from "node:path";
import { loadPolicy } from "../../replay/engine/load/load.js";
import { scratch } from "./cli.js";

/** Loads `text` as a policy file, with `files` beside it. Call it within a test. */
export function policyFrom(text: string, files = {}) {
  return loadPolicy(join(scratch({ "mine.ts": text, ...files }), "mine.ts"));
}
