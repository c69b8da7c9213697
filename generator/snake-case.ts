/** `swapPeriodMs` as `swap_period_ms`, `averageSF` as `average_sf`, `acfs-s` as `acfs_s`. */
export function snakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z]{2})/g, "$1$3_$2$4")
    .replace(/[^A-Za-z\d]+/g, "_")
    .replace(/^_|_$/g, "")
    .toLowerCase();
}
