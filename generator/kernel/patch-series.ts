import { hooksFor } from "./hooks.js";
import { type KernelPolicy, kernelSources, objectsOf } from "./sources.js";
import { type Files, readTemplate, render } from "./templates.js";
import { diffstat, type FileDiff, hookDiffs, newFileDiff } from "./unified-diff.js";
import type { Kernel } from "./versions.js";

export const SOURCE_FOLDER = "kernel/sched/acfs";
const DOCUMENTATION = "Documentation/scheduler/sched-acfs.rst";

/**
 * The patches in order, each by its message in templates/patch/messages/ and the paths it takes. Nothing is built until
 * the hooks go in, so the series bisects.
 */
const SERIES: [message: string, paths: RegExp][] = [
  ["engine", /\/(engine_\w+\.[ch]|acfs_(engine|math|policy|trace)\.h)$/],
  ["policies", /\/(policy_\w+\.c|builtin\.[ch]|registry\.c|acfs_register\.h)$/],
  ["worker", /\/(acfs\.h|compat\.h|(task|main|worker|inputs|placement|core_types)\.[ch])$/],
  ["counters", /\/counters\.c$/],
  ["control", /\/(control|settings|status|stream)\.c$/],
  ["hooks", /^(?!Documentation)/],
  ["documentation", /^Documentation/],
];

function allDiffs(kernel: Kernel, policies: readonly KernelPolicy[]): FileDiff[] {
  const sources = kernelSources("patch", policies);
  sources.set("Makefile", render("patch/Makefile.hbs", { objects: objectsOf(sources) }));
  sources.set("Kconfig", readTemplate("patch/Kconfig"));
  return [
    ...[...sources].map(([name, text]) => newFileDiff(`${SOURCE_FOLDER}/${name}`, text)),
    newFileDiff(DOCUMENTATION, render("patch/sched-acfs.rst.hbs", { policies })),
    ...hookDiffs(hooksFor(kernel)),
  ].sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Mails as `git format-patch` writes them, for `git am` or `patch -p1` in name order. */
export function patchSeries(kernel: Kernel, policies: readonly KernelPolicy[]): Files {
  const diffs = allDiffs(kernel, policies);
  const patchOf = ({ path }: FileDiff): number => SERIES.findIndex(([, paths]) => paths.test(path));
  return new Map(
    SERIES.map(([message], index) => {
      const own = diffs.filter((diff) => patchOf(diff) === index);
      const [subject, , ...body] = render(`patch/messages/${message}.hbs`, { policies }).split("\n");
      const number = index + 1;
      const mail = render("patch/mail.hbs", {
        number,
        count: SERIES.length,
        subject,
        body: body.join("\n").trimEnd(),
        diffstat: diffstat(own),
        diff: own.map((diff) => diff.text).join(""),
      });
      return [`${String(number).padStart(4, "0")}-${subject.replace(/\W+/g, "-")}.patch`, mail];
    }),
  );
}
