import { expect, it } from "vitest";
import { coresOf, resolveDraft } from "../../../replay/search/draft.js";
import { DAY_INDEX, drawWorkload, UNDRAWN_KEYS } from "../../../replay/search/draw.js";
import { draftYaml } from "../../../replay/search/findings-folder.js";
import { simpler } from "../../../replay/search/simplify.js";
import { planDemand } from "../../../replay/simulator/plan.js";
import { parseWorkload } from "../../../replay/simulator/workload/load.js";
import { workloadSchema } from "../../../replay/simulator/workload/schema.js";

const drafts = Array.from({ length: 600 }, (_, index) => drawWorkload(1, index));

/** The paths of a schema's keys, such as `apps.phases.sf`. */
function keysOf({ def }, path = []) {
  if (def.type !== "object")
    return [def.out, def.innerType, def.element].flatMap((one) => (one ? keysOf(one, path) : []));
  return Object.entries(def.shape).flatMap(([key, value]) => [
    [...path, key].join("."),
    ...keysOf(value, [...path, key]),
  ]);
}

function keysIn(value, path = []) {
  if (Array.isArray(value)) return value.flatMap((item) => keysIn(item, path));
  if (typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, inner]) => [[...path, key].join("."), ...keysIn(inner, [...path, key])]);
}

it("draws every key that a workload can have, in a default search", () => {
  const known = keysOf(workloadSchema);
  expect(known).toEqual(
    expect.arrayContaining(["epochMs", "apps.stepSeconds", "apps.counters.big.ipc", "clocks.speed"]),
  );
  // A key that an application sets for all its phases means the same in one of them.
  const alike = (key: string) => key.replace("apps.phases.", "apps.");
  const drawn = new Set(drafts.flatMap((draft) => keysIn(draft)).map(alike));
  expect(known.filter((key) => !drawn.has(alike(key))).sort()).toEqual(UNDRAWN_KEYS.toSorted());
});

it("draws small workloads that the simulator takes", () => {
  for (const draft of drafts) {
    const { cores, threads } = planDemand(resolveDraft(draft));
    expect(cores).toEqual(coresOf(draft));
    expect(cores.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(16);
    expect(threads.length).toBeLessThanOrEqual(14);
    expect(new Set(draft.apps.map(({ name }) => name)).size).toBe(draft.apps.length);
  }
});

it("draws by the seed and the index alone", () => {
  expect(drawWorkload(1, 77)).toEqual(drafts[77]);
  expect(drawWorkload(2, 77)).not.toEqual(drafts[77]);
  expect(new Set(drafts.map((draft) => JSON.stringify(draft))).size).toBe(drafts.length);
});

it("has one run that would take a day on the small core", () => {
  for (const { sf, seconds } of drafts[DAY_INDEX].apps) expect((sf * seconds) / 86_400).toBeCloseTo(1, 1);
});

it("keeps that run's long epochs while it is long", () => {
  expect(new Set([...simpler(drafts[DAY_INDEX], false)].map(({ epochMs }) => epochMs))).toEqual(new Set([1000]));
});

it("writes a file that loads as the same workload", async () => {
  for (const draft of drafts.slice(0, 150))
    expect(await parseWorkload(draftYaml(draft), "w")).toEqual(resolveDraft(draft, "w"));
});

it("never simplifies a workload into one with more threads or cores", () => {
  const sizes = (draft) => [
    draft.apps.reduce((sum, { threads = 1, copies = 1 }) => sum + threads * copies, 0),
    coresOf(draft).reduce((sum, count) => sum + count),
  ];
  for (const draft of drafts.slice(0, 150)) {
    const grown = [...simpler(draft, true)].filter((step) => sizes(step).some((size, at) => size > sizes(draft)[at]));
    expect(grown).toEqual([]);
  }
});
