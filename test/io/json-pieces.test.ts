import { expect, test } from "vitest";
import { jsonPieces } from "../../io/json-pieces.js";

test.each([0, 1000, 1001, 2000, 2500])("the pieces of lists of %i join to what JSON.stringify gives", (length) => {
  const rows = Array.from({ length }, (_, id) => ({ id, name: 'a\n"b', times: [id, null] }));
  const result = { left: undefined, 'ro"ws': rows, empty: {}, ids: rows.map(({ id }) => id), last: [1] };
  const pieces = [...jsonPieces(result)];
  expect(pieces.join("")).toBe(JSON.stringify(result, null, 2));
  expect(Math.max(...pieces.map((piece) => piece.split('"id"').length - 1))).toBeLessThanOrEqual(1000);
});
