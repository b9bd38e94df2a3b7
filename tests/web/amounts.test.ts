// A refusal names an amount that works, and the figures that the page shows do what they say.
import { afterAll, beforeAll, expect, test } from "vitest";
import { BITCOIN, parseAmount } from "../../canisters/web/src/lib/amounts";
import { balances } from "../../canisters/web/src/lib/funds";
import { loanRequest } from "../../canisters/web/src/views/lend/request";
import { BTC, openMarket } from "./trader";

let market: Awaited<ReturnType<typeof openMarket>>;
beforeAll(async () => void (market = await openMarket()));
afterAll(() => market.devnet.stop());

/** The amount that a refusal proposes, as the user would paste it back. */
function proposed(refusal: string, coin = BITCOIN) {
  expect(refusal).not.toMatch(/\d+:\d+|\d sats/);
  const [, text] = /\. ([\d,.]+ \S+) would work/.exec(refusal) ?? [];
  expect(text, refusal).toBeDefined();
  return parseAmount(text, coin).value;
}

test("the spendable bitcoin, typed back, spends all but what carries runes", async () => {
  const wallet = await market.wallet();
  await Promise.all([market.give(wallet.owner, 60_000n), market.give(wallet.owner, 25_000n)]);
  const carriers = await Promise.all(
    [1, 2, 3].map(() => market.give(wallet.owner, 546n, [{ id: market.silver, value: 5n }])),
  );
  expect(balances(await wallet.utxos()).get(BTC)).toBe(85_000n);
  await market.complete(wallet, await market.swap(BTC, market.gold, 85_000n));
  const left = await market.utxos(wallet.owner);
  expect(left.map(({ coins }) => coins.length)).toEqual([1, 1, 1, 1]);
  // What is left over would not pay for an output of its own.
  expect(await market.holds(wallet.owner, BTC)).toBeLessThan(4n * 546n + 100n);
  expect(left.map((it) => it.outpoint)).toEqual(expect.arrayContaining(carriers));
});

test("a wallet that is short is told the most that it can pay", async () => {
  const wallet = await market.wallet();
  await market.give(wallet.owner, 60_000n);
  const refusal = await market.refusal(wallet, await market.swap(BTC, market.gold, 59_900n));
  expect(refusal).not.toContain("block");
  const most = proposed(refusal);
  expect(await market.refusal(wallet, await market.swap(BTC, market.gold, most + 1n))).toContain("short");
  await market.complete(wallet, await market.swap(BTC, market.gold, most));
  expect(await market.holds(wallet.owner, BTC)).toBe(546n);
});

test("a rune in more UTXOs than a transaction may have is told how much fits", async () => {
  const wallet = await market.wallet();
  await market.give(wallet.owner, 100_000n);
  for (let batch = 0; batch < 7; batch++)
    await Promise.all(
      Array.from({ length: 20 }, () => market.give(wallet.owner, 546n, [{ id: market.gold, value: 10n }])),
    );
  const refusal = await market.refusal(wallet, await market.swap(market.gold, BTC, 1_400n));
  const most = proposed(refusal, market.catalog.coin(market.gold));
  await market.complete(wallet, await market.swap(market.gold, BTC, most));
  expect(await market.holds(wallet.owner, market.gold)).toBe(1_400n - most);
});

test("each limit of a market comes with an amount that meets it", async () => {
  await market.devnet.runeway("mine");
  const [wallet, rune] = [await market.wallet(), market.catalog.coin(market.gold)];
  await Promise.all([
    market.give(wallet.owner, 500_000n),
    market.give(wallet.owner, 546n, [{ id: rune.id, value: 20_000n }]),
  ]);
  const pool_address = market.catalog.markets.find(({ collateral }) => collateral.id === rune.id).state
    .address;
  for (const [task, sats, second, limit] of [
    ["Deposit", 5n, undefined, "move at least"],
    ["Withdraw", 900_000n, undefined, "The position has"],
    ["Borrow", 5_000_000n, 10_000n, "the collateral allows"],
    ["Collateral", undefined, 9_000n, "the collateral allows"],
  ] as const) {
    const request = (typed) =>
      loanRequest(task, {
        pool_address,
        owner: wallet.owner,
        rune,
        sats,
        second,
        isAll: false,
        isTakingBack: true,
        ...typed,
      });
    if (task === "Collateral") {
      await market.complete(wallet, request({ second: 5_000n, isTakingBack: false }));
      await market.devnet.runeway("mine");
    }
    const refusal = await market.refusal(wallet, request({}));
    expect(refusal).toContain(limit);
    const { standing } = await market.complete(
      wallet,
      request(sats ? { sats: proposed(refusal) } : { second: proposed(refusal, rune) }),
    );
    expect(standing).toContain("Sent");
    await market.devnet.runeway("mine");
  }
});
