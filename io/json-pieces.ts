const ITEMS_A_PIECE = 1000;

/** `JSON.stringify(result, null, 2)` in pieces, so that a long list is never one string in memory. */
export function* jsonPieces(result: object): Generator<string> {
  const isLong = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > ITEMS_A_PIECE;
  if (Array.isArray(result) || !Object.values(result).some(isLong)) {
    yield JSON.stringify(result, null, 2);
    return;
  }
  const member = (key: string, value: unknown): string => JSON.stringify({ [key]: value }, null, 2).slice(1, -2);
  let opening = "{";
  for (const [key, value] of Object.entries(result)) {
    if (value === undefined) continue;
    if (isLong(value)) {
      const head = `\n  ${JSON.stringify(key)}: [`;
      for (let at = 0; at < value.length; at += ITEMS_A_PIECE) {
        const items = member(key, value.slice(at, at + ITEMS_A_PIECE)).slice(head.length, -"\n  ]".length);
        yield `${at === 0 ? opening + head : ","}${items}`;
      }
      yield "\n  ]";
    } else yield opening + member(key, value);
    opening = ",";
  }
  yield "\n}";
}
