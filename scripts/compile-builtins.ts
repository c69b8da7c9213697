// Run by the release build, so that a built-in, today's or an earlier release's, never needs the checker or a cache.
import { builtinNames, builtinSource, releaseVersions } from "../generator/policy-source.js";
import { makeOutline } from "../replay/engine/coverage/make-outline.js";
import { ship } from "../replay/engine/load/cache.js";
import { compilePolicy } from "../replay/engine/load/compile.js";

for (const release of [undefined, ...releaseVersions()]) {
  for (const name of builtinNames(release)) {
    const source = builtinSource(name, release);
    const policy = compilePolicy(source);
    ship(source, policy, makeOutline(policy));
  }
}
