const UNITS: [number, string][] = [
  [1e9, "s"],
  [1e6, "ms"],
  [1e3, "µs"],
];

/** Three digits or more, in the unit that suits: "850 ms", "3600 s". */
export function formatDuration(durationNs: number): string {
  const [unitNs, unit] = UNITS.find(([size]) => durationNs >= size) ?? [1, "ns"];
  const value = durationNs / unitNs;
  return `${value >= 100 ? Math.round(value) : Number(value.toPrecision(3))} ${unit}`;
}

/** A moment in seconds, with enough decimals to tell it from one `stepNs` away. */
export function formatMoment(timeNs: number, stepNs = 1e6): string {
  const decimals = Math.min(9, Math.max(0, Math.ceil(-Math.log10(stepNs / 1e9))));
  return `${(timeNs / 1e9).toFixed(decimals)} s`;
}

export function formatPercent(share: number): string {
  return share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;
}

export function formatNumber(value: number): string {
  return value.toLocaleString("en-US", { maximumFractionDigits: 0 });
}
