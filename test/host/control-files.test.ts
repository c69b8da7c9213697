import { expect, test } from "vitest";
import { parseThreads } from "../../host/control-files.js";

const FIXED = "tid app core_type runnable weight static_sf ran_ns";

test("a thread's row gives its parent, its application's state, and whether its mask is narrowed", () => {
  const header = `${FIXED} freeBecause jobId app:jobId thread:parent thread:narrowed thread:held thread:share thread:tag name`;
  const rows = ["7 7 0 0 1024 0.000 1/0 1 -1 7 0 0 0 1024 0 make", "9 9 1 1 1024 0.000 0/5 0 -2 7 7 1 1 1024 0 cc"];
  const [make, cc] = parseThreads([header, ...rows].join("\n"), "threads");
  expect(make).toMatchObject({ parent: null, narrowed: false, held: false });
  expect(cc).toMatchObject({ parent: 7, narrowed: true, held: true });
  expect([cc.state, cc.appState]).toEqual([{ freeBecause: 0, jobId: -2 }, { jobId: 7 }]);
});

test("a table from a 0.2.0 kernel has no parents and no application state", () => {
  const text = `${FIXED} ampVruntime thread:held thread:share thread:tag name\n7 7 0 1 1024 0.000 1/0 81 1 1024 0 mcf\n`;
  expect(parseThreads(text, "threads")).toEqual([
    expect.objectContaining({ parent: null, narrowed: false, state: { ampVruntime: 81 }, appState: {} }),
  ]);
});
