// The order of the source folders, for dependency-cruiser. A folder imports only from the rows below its own, so no two
// folders can import each other. docs/architecture.md says what each one is for.
const ROWS = [
  ["cli"],
  ["measure"],
  ["vm"],
  ["host", "testing", "train"],
  ["replay/report", "replay/export"],
  ["replay/explain", "replay/sweep", "replay/compare"],
  ["replay/diff"],
  ["replay/search"],
  ["replay/run-log"],
  ["replay/simulator/what-if"],
  ["replay/simulator"],
  ["replay/simulator/results"],
  ["replay/simulator/workload"],
  ["replay/cross-check"],
  ["replay/import/activity"],
  ["replay/import"],
  ["replay/import/text", "replay/import/perfetto", "train/readers"],
  ["replay/engine"],
  ["replay/trace"],
  ["generator/project"],
  ["generator/kernel"],
  ["generator/c"],
  ["generator/check"],
  ["generator/lower"],
  ["generator/diagnostics"],
  ["generator"],
  ["policies", "io"],
];

/** Matches a folder's files, but not those of a subfolder that has a row of its own. */
function filesOf(folder) {
  const subfolders = ROWS.flat().filter((other) => other.startsWith(`${folder}/`));
  return `^${subfolders.map((other) => `(?!${other}/)`).join("")}${folder}/`;
}

module.exports = {
  forbidden: ROWS.flatMap((row, index) =>
    row.map((folder) => ({
      name: "imports-go-down",
      severity: "error",
      from: { path: filesOf(folder) },
      to: {
        path: [
          "^index\\.ts$",
          ...ROWS.slice(0, index + 1)
            .flat()
            .filter((other) => other !== folder)
            .map(filesOf),
        ],
      },
    })),
  ),
  options: { tsPreCompilationDeps: true, exclude: "node_modules" },
};
