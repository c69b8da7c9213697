import { counted } from "../../io/format.js";
import { basisWord } from "./basis-word.js";
import type { ResultsData } from "./page-data.js";
import type { Report, ReportResult } from "./report.js";
import type { NotedPart } from "./run-parts.js";

const MAX_SHOWN_APPS = 2000;
const MAX_NAME_LENGTH = 100;

/** Tells apart applications that share a name, as "mcf" and "mcf (2)". */
function appsByName({ apps }: ReportResult): Map<string, ReportResult["apps"][number]> {
  const seen = new Map<string, number>();
  return new Map(
    apps.map((app) => {
      const name = app.name.slice(0, MAX_NAME_LENGTH);
      const count = (seen.get(name) ?? 0) + 1;
      seen.set(name, count);
      return [count === 1 ? name : `${name} (${count})`, app];
    }),
  );
}

function rounded(value: number | null | undefined): number | null {
  return typeof value === "number" && Number.isFinite(value) ? Number(value.toFixed(4)) : null;
}

export function resultsPart({ results = [], optimalUnfairness, onHardware }: Report): NotedPart<ResultsData> {
  const named = results.map(appsByName);
  const all = [...new Set(named.flatMap((apps) => [...apps.keys()]))];
  let apps = all.slice(0, MAX_SHOWN_APPS);
  return {
    content: () => ({
      apps,
      optimalUnfairness: rounded(optimalUnfairness),
      schedulers: results.map(({ label, basis, unfairness, asp }, index) => ({
        label,
        basis: basisWord(basis, { onHardware }),
        unfairness: rounded(unfairness),
        asp: rounded(asp),
        slowdowns: apps.map((name) => rounded(named[index].get(name)?.slowdown)),
        bigShares: apps.map((name) => rounded(named[index].get(name)?.bigShare)),
      })),
    }),
    shrink(share) {
      if (apps.length === 0) return false;
      apps = apps.slice(0, apps.length * share);
      return true;
    },
    notes: () =>
      apps.length < all.length
        ? [`The bars show the first ${apps.length} of ${counted(all.length, "application")}; the table counts all.`]
        : [],
  };
}
