import { expect, test } from "vitest";
import { Catalog } from "../../canisters/web/src/lib/catalog";
import { OrchestratorRefusal } from "../../canisters/web/src/lib/refusals";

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
  [
    "the debt would be 200000 sats, and the collateral allows 1500",
    "The debt would be 0.002 BTC, and the collateral allows 0.000015 BTC.",
  ],
  [
    "the market's supply would be 300000000 sats, above its cap of 200000000",
    "The market's supply would be 3 BTC, above its cap of 2 BTC.",
  ],
  [
    "that would leave a loan worth 500 sats; leave at least 10000, or close it",
    "That would leave a loan worth 0.000005 BTC; leave at least 0.0001 BTC, or close it.",
  ],
  ["this moves 5 shares; move at least 1000", "This moves 5 shares; move at least 1000."],
  [
    "no route of up to 4 open pools leads from 0:0 to 7:1",
    "No route of up to 4 open pools leads from BTC to SILVER.",
  ],
  ["the wallet lacks 5 of 9:9", "The wallet lacks 5 units of rune 9:9."],
  [`input ${"a1".repeat(32)}:1 is spent`, `Input ${"a1".repeat(32)}:1 is spent.`],
])("a limit is shown in the decimals of its coin: %s", (message, shown) => {
  const catalog = new Catalog([], []);
  catalog.coins.set("7:1", { id: "7:1", name: "SILVER", decimals: 2 });
  expect(catalog.explain(new Error(message))).toBe(shown);
});

// The codes are those of ree-exchange-sdk's `orchestrator_interfaces.rs`.
test.each([
  ["301: fee too low", "rebuild", "miner fee"],
  ["401: x", "none", "Update your wallet"],
  ["402: x", "none", "Update your wallet"],
  ["403: x", "none", "until a block confirms it"],
  ["404: x", "rebuild", "A pool moved"],
  ["406: x", "none", "after the next block"],
  ["407: x", "none", "Reload the page"],
  ["408: x", "rebuild", "two steps"],
  ["409: x", "none", "Reload the page"],
  ["409:002: x", "none", "not registered"],
  ["409:007: x", "none", "after the next block"],
  ["410: x", "none", "Reload the page"],
  ["501: x", "none", "paused"],
  ["502: x", "resend", "few minutes"],
  ["503: x", "resend", "indexer"],
  ["504: x", "resend", "indexer"],
  ["505: x", "none", "after the next block"],
  ["599: ab 701: x", "resend", "does not answer"],
  ["599: ab 702: pool state expired", "rebuild", "A pool moved"],
  ["599: ab 702: the market has 701 sats that are not lent out", "none", "The market has 0.00000701 BTC"],
  ["599: ab 703: x", "none", "faulty answer"],
  ["414: something new", "none", "operator if it stays"],
  ["no code at all", "none", "operator if it stays"],
])("the Orchestrator's %s becomes a sentence", (reply, cure, words) => {
  const refusal = new OrchestratorRefusal(reply);
  expect([refusal.cure, new Catalog([], []).explain(refusal).toLowerCase()]).toEqual([
    cure,
    expect.stringContaining(words.toLowerCase()),
  ]);
});
