import { expect, test } from "vitest";
import { figure, parseAmount, plain } from "./amounts";

const coin = (decimals) => ({ id: "1:1", name: "X", decimals });

test.each([
  ["0.1", 8, 10_000_000n, "0.1"],
  ["1000", 0, 1_000n, "1,000"],
  ["1000", 2, 100_000n, "1,000"],
  ["0.00000001", 8, 1n, "0.00000001"],
  [
    "340282366920938463463.374607431768211455",
    18,
    2n ** 128n - 1n,
    "340,282,366,920,938,463,463.374607431768211455",
  ],
])("%s with %i decimals is exact in both directions", (text, decimals, value, shown) => {
  expect(parseAmount(text, coin(decimals))).toEqual({ value });
  expect([plain(value, coin(decimals)), figure(value, coin(decimals))]).toEqual([text, shown]);
});

test.each(["1,000", "1e3", "-1", "1.2.3", "0.001", "9".repeat(40)])("%s is refused", (text) => {
  expect(parseAmount(text, coin(2))).toEqual({ problem: expect.any(String) });
});

test("nothing is no amount and no problem", () => {
  expect(["", ".", "0.0"].map((text) => parseAmount(text, coin(2)))).toEqual([{}, {}, {}]);
  expect([0, 8].map((decimals) => plain(0n, coin(decimals)))).toEqual(["0", "0"]);
});
