import { measureFiles } from "./measure.js";
import { type KernelPolicy, objectsOf, policyFiles } from "./sources.js";
import { type Files, inNameOrder, readTemplate, render, sourcesIn } from "./templates.js";

/** What the runner's C needs of a compiler, whatever else the user asks for. */
export const USER_FLAGS = ["-std=gnu11", "-D_GNU_SOURCE", "-fno-strict-aliasing", "-I.", "-Iinclude"];

/** Headers to put under `include/`, in place of the kernel's that the engine names. The C library needs two real ones. */
export function standInHeaders(): Files {
  const named = [...sourcesIn("engine").values()].flatMap(
    (text) => text.match(/(?<=^#include <)linux\/\w+\.h/gm) ?? [],
  );
  const headers = new Map(named.map((path) => [path, '#include "shim.h"\n']));
  headers.delete("linux/errno.h");
  headers.set("linux/types.h", '#include_next <linux/types.h>\n#include "shim_types.h"\n');
  return inNameOrder(headers);
}

/** All of the runner's C that is the same for every policy. */
export function runnerSources(): Files {
  const sources = new Map([...sourcesIn("engine"), ...sourcesIn("user", { policies: [] })]);
  sources.delete("builtin.c");
  for (const shared of ["core_types.h", "input_rules.h"]) sources.set(shared, readTemplate(`runtime/${shared}`));
  return sources;
}

/** The policies, and the table that lists them. The first is the runner's default. */
export function runnerPolicyFiles(policies: readonly KernelPolicy[]): Files {
  return new Map([...policyFiles(policies), ["builtin.c", render("user/builtin.c.hbs", { policies })]]);
}

/** A folder that builds acfs-run and acfs-measure with `make` and a C compiler. */
export function userFolder(policies: readonly KernelPolicy[]): Files {
  const sources = inNameOrder([...runnerSources(), ...runnerPolicyFiles(policies)]);
  const makefile = render("user/Makefile.hbs", {
    objects: objectsOf(sources),
    standIns: [...standInHeaders()].map(([path, text]) => ({ path, lines: text.trimEnd().split("\n") })),
    flags: USER_FLAGS.join(" "),
  });
  return inNameOrder([...sources, ...measureFiles(), ["Makefile", makefile]]);
}
