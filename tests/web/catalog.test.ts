import { expect, test } from "vitest";
import { Catalog } from "../../canisters/web/src/lib/catalog";

test.each([
  [
    "the input of 7:1 would be 5, and must be at least 1250",
    "The input would be 0.05 SILVER, and must be at least 12.5 SILVER.",
  ],
  [
    "with all fees the input would be 300 of 7:1, and may be at most 299",
    "With all fees the input would be 3 SILVER, and may be at most 2.99 SILVER.",
  ],
  [
    "that moves 10 of 0:0; move at least 1000, or all that the position has",
    "That moves 0.0000001 BTC; move at least 0.00001 BTC, or all that the position has.",
  ],
  ["the spread would be 90 bps, and may be at most 50", "The spread would be 90 bps, and may be at most 50."],
])("a limit is shown in the decimals of its coin: %s", (message, shown) => {
  const catalog = new Catalog([], []);
  catalog.coins.set("7:1", { id: "7:1", name: "SILVER", decimals: 2 });
  expect(catalog.explain(new Error(message))).toBe(shown);
});
