// Tests the reading and showing of amounts.

import { expect, test } from "vitest";
import { amount, BITCOIN, figure, parseAmount, plain } from "./amounts";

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

test.each(["1,5", "1e3", "-1", "1.2.3", "0.001", "9".repeat(40)])("%s is refused", (text) => {
  expect(parseAmount(text, coin(2))).toEqual({ problem: expect.any(String) });
});

test("nothing is no amount and no problem", () => {
  expect(["", ".", "0.0"].map((text) => parseAmount(text, coin(2)))).toEqual([{}, {}, {}]);
  expect([0, 8].map((decimals) => plain(0n, coin(decimals)))).toEqual(["0", "0"]);
});

const GOLD = { id: "840000:1", name: "RUNEWAY•GOLD", decimals: 2, symbol: "⧉" };

test.each([
  ["Core's RPC", "0.00150000"],
  ["Core's JSON", ' "0.00150000",\n'],
  ["Core's window", "0.00150000 BTC"],
  ["Core's window, in mBTC", "1.50000 mBTC"],
  ["Core's window, in bits", "1\u2009500.00 µBTC (bits)"],
  ["Core's window, in sats", "150\u2009000 sat"],
  ["jq", "1.5e-03"],
  ["Electrum", "1.5 mBTC"],
  ["Electrum, in sats", "150 000. sat"],
  ["Electrum's history", "+0.001 500 00"],
  ["Electrum, with the worth", "1.5 mBTC (97.50 USD)"],
  ["Sparrow", "150,000 sats"],
  ["Sparrow, with a decimal comma", "0,00150000"],
  ["a decimal comma and a unit", "0,0015 BTC"],
  ["UniSat on a test network", "0.0015 tBTC"],
  ["a sign in front", "₿0.0015"],
  ["the end of a sentence", "0.0015 BTC."],
  ["invisible characters", "\u200e0.0015\u200b\u00a0btc"],
  ["a Japanese keyboard", "０．００１５"],
  ["the command line", "150_000 sats"],
])("150,000 sats from %s", (_, text) => {
  expect(parseAmount(text, BITCOIN)).toEqual({ value: 150_000n });
});

test.each([
  "1,234,567.5",
  "1 234 567.50",
  "1.234.567,5",
  "1'234'567.5",
  "12,34,567.5",
  "1234567.5\u00a0⧉",
  "1234567.5:RUNEWAY•GOLD",
  "1,234,567.5 runeway.gold",
  "1234567.500000000000000000",
])("a rune's amount from %s", (text) => {
  expect(parseAmount(text, GOLD)).toEqual({ value: 123_456_750n });
});

test.each([
  ["1,500", BITCOIN, "could mean 1500 or 1.5"],
  ["150.000 sats", BITCOIN, "could mean 150000 or 150"],
  ["1.000", GOLD, "could mean 1000 or 1"],
  ["0,5", BITCOIN, "Use a point"],
  ["1,0000", GOLD, "Use a point"],
  ["1,00,0", GOLD, "one number"],
  ["1 2", GOLD, "one number"],
  ["1_5 BTC", BITCOIN, "one number"],
  ["0.1 0.2", BITCOIN, "one number"],
  ["₿150000", BITCOIN, "sats, and others for BTC"],
  ["0.5 sats", BITCOIN, "cannot be divided"],
  ["1 MBTC", BITCOIN, "amount of MBTC"],
  ["$25", BITCOIN, "amount of $"],
  ["25 USD", BITCOIN, "amount of USD"],
  ["5000 sats", GOLD, "takes RUNEWAY•GOLD"],
  ["5 RUNEWAY•GOLD", BITCOIN, "takes BTC"],
  ["1.2M", GOLD, "rounded"],
  ["1.2K", { ...GOLD, symbol: "K" }, "rounded"],
  ["≈ 12", GOLD, "not exact"],
  ["0.0₄5", BITCOIN, "Write the number out"],
  ["−0.1 BTC", BITCOIN, "minus"],
])("%s is not guessed at", (text, of, cause) => {
  expect(parseAmount(text, of)).toEqual({ problem: expect.stringContaining(cause) });
});

test("every figure that the page shows reads back, with its name or without", () => {
  const coins = [
    BITCOIN,
    GOLD,
    ...[0, 3, 8, 18].map(coin),
    { id: "7:1", name: "Rune 7:1", decimals: 1 },
    { id: "7:2", name: "K•POP", decimals: 0 },
  ];
  const values = Array.from({ length: 30 }, (_, zeros) =>
    [1n, 15n, 1_234_567n].map((it) => it * 10n ** BigInt(zeros)),
  ).flat();
  for (const of of coins) {
    for (const value of values) {
      const texts = [plain, figure, amount].map((show) => show(value, of));
      expect(
        texts.map((text) => parseAmount(text, of)),
        texts[2],
      ).toEqual([{ value }, { value }, { value }]);
    }
  }
});

test("no mixture of marks makes the reader throw, or changes the digits", () => {
  const parts = ["1", "50", "007", ",", ".", " ", "_", "'", "e", "-", "BTC", ":"];
  for (let seed = 0; seed < parts.length ** 4; seed++) {
    const text = [0, 1, 2, 3]
      .map((place) => parts[Math.floor(seed / parts.length ** place) % parts.length])
      .join("");
    const { value } = parseAmount(text, BITCOIN);
    const significant = (digits: string) => digits.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
    if (value) expect(significant(`${value}`), text).toBe(significant(text));
  }
});
