import { closest, distance } from "fastest-levenshtein";

/** Ignores letter case and separators, so that `swap_period_ms` is `swapPeriodMs`. */
export function looseName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

export function findName(typed: string, names: readonly string[]): string | undefined {
  return names.includes(typed) ? typed : names.find((name) => looseName(name) === looseName(typed));
}

/** A sentence that offers the nearest valid name, or lists them when none is near. */
export function suggest(typed: string, names: readonly string[]): string {
  if (names.length === 0) return "There are none.";
  const loose = names.map(looseName);
  const wanted = looseName(typed).slice(0, 100);
  const nearest = closest(wanted, loose);
  if (distance(wanted, nearest) <= Math.max(1, Math.ceil(nearest.length / 3))) {
    return `Did you mean "${names[loose.indexOf(nearest)]}"?`;
  }
  return `Choose from: ${names.join(", ")}.`;
}
