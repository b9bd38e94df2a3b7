// The page against the Orchestrator's limits, quirks and refusals.
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { parseAmount } from "../../canisters/web/src/lib/amounts";
import { ok } from "../../canisters/web/src/lib/candid";
import { follow } from "../../canisters/web/src/lib/history";
import { trade } from "../../canisters/web/src/lib/request";
import { submit } from "../../canisters/web/src/lib/submit";
import { draft, isStale, sign } from "../../canisters/web/src/lib/transact";
import { loanRequest } from "../../canisters/web/src/views/lend/request";
import { operate } from "./operator";
import { BTC, openMarket } from "./trader";

let market: Awaited<ReturnType<typeof openMarket>>, operator: Awaited<ReturnType<typeof operate>>;
beforeAll(async () => {
  market = await openMarket();
  operator = await operate(market.devnet);
});
afterAll(() => market.devnet.stop());
afterEach(async () => {
  await operator.setQuirks([]);
  await market.devnet.runeway("mine");
});

/** A page that was just loaded, and a wallet with these UTXOs. */
async function visit(utxos: [bigint, object[]?][], changes = {}) {
  const network = { ...market.network, ...changes };
  const wallet = await market.wallet(network);
  for (const [sats, runes] of utxos) await market.give(wallet.owner, sats, runes);
  const swap = async (from, to, amount) =>
    market.complete(wallet, await market.swap(from, to, amount), network);
  const refusal = async (amount = 20_000n, terms = {}) =>
    market.refusal(wallet, { ...(await market.swap(BTC, market.gold, amount)), ...terms }, network);
  return { network, wallet, swap, refusal };
}

const states = ({ inputs }) => inputs.map(({ state }) => state);

test("confirmed UTXOs come first, and change comes before a fee swap", async () => {
  const { swap } = await visit([[100_000n], [30_000n], [546n, [{ id: market.gold, value: 5_000n }]]]);
  expect(states(await swap(BTC, market.silver, 60_000n))).toEqual(["confirmed"]);
  // The change of about 39,000 sats would be the closer fit.
  expect(states(await swap(BTC, market.silver, 28_000n))).toEqual(["confirmed"]);
  const last = await swap(market.gold, market.silver, 1_000n);
  expect([last.prepared.quote[0].fee_swap_sats, states(last)]).toEqual([
    0n,
    expect.arrayContaining(["change"]),
  ]);
});

test("both runes of one pending output can be sold", async () => {
  const runes = [
    { id: market.gold, value: 5_000n },
    { id: market.silver, value: 9_000_000n },
  ];
  const { swap, wallet } = await visit([[546n, runes], [50_000n]]);
  await swap(market.gold, BTC, 1_000n);
  expect((await market.utxos(wallet.owner)).some(({ coins }) => coins.length === 2)).toBe(true);
  await swap(market.silver, BTC, 9_000_000n);
  await swap(market.gold, BTC, 4_000n);
  expect((await market.utxos(wallet.owner)).flatMap(({ coins }) => coins)).toEqual([]);
});

test("a draft whose UTXO another transaction has used is never put to the wallet", async () => {
  const { swap, wallet, network } = await visit([[100_000n]]);
  const request = await market.swap(BTC, market.gold, 20_000n);
  const stale = await draft(network, wallet, request);
  await swap(BTC, market.silver, 20_000n);
  await expect(submit(network, wallet, request, stale, () => true)).rejects.toSatisfy(isStale);
  expect(wallet.double.signatures).toBe(1);
});

test("change that would join two pools' queues into too long a chain is refused before the signature", async () => {
  const [first, second] = [await visit([[900_000n]]), await visit([[900_000n]])];
  const buy = (rune) => market.swap(BTC, rune, 20_000n, [{ max_pools: [1], path: [], venues: [] }]);
  for (let count = 0; count < 12; count++) {
    await market.complete(first.wallet, await buy(market.gold), first.network);
    await market.complete(second.wallet, await buy(market.silver), second.network);
  }
  // It has 24 ancestors, and the next would have 25.
  await market.complete(first.wallet, await buy(market.silver), first.network);
  const refusal = await market.refusal(first.wallet, await buy(market.silver), first.network);
  expect([refusal, first.wallet.double.signatures]).toEqual([
    expect.stringContaining("after the next block"),
    13,
  ]);
});

test("an exchange that REE would refuse for its registration is named before any signature", async () => {
  await operator.setQuirks(["needs_proof_enabled"]);
  const { wallet, refusal } = await visit([[100_000n]]);
  await operator.register(false);
  expect([await refusal(), wallet.double.signatures]).toEqual([
    expect.stringContaining("without UTXO proofs"),
    0,
  ]);
  await operator.register(true);
  expect(await refusal()).toBe("It went through");
});

test("with each quirk, one UTXO buys, sells and lends in one block, or the feature is named", async () => {
  const rune = market.catalog.coin(market.gold);
  const pool_address = market.catalog.markets.find(({ collateral }) => collateral.id === rune.id).state
    .address;
  await operator.register(true);
  expect(operator.switches.length).toBeGreaterThanOrEqual(8);
  for (const quirk of operator.switches) {
    await operator.setQuirks([quirk]);
    const { swap, wallet, network } = await visit([[800_000n]]);
    await swap(BTC, market.gold, 50_000n);
    await swap(market.gold, market.silver, 200n);
    const task = (name, sats, second?) =>
      loanRequest(name, {
        pool_address,
        owner: wallet.owner,
        rune,
        sats,
        second,
        isAll: false,
        isTakingBack: false,
      });
    await market.complete(wallet, task("Deposit", 20_000n), network);
    const leverage = await market.refusal(wallet, task("Leverage", 100_000n, 500_000n), network);
    expect(leverage, quirk).toMatch(/^It went through|is unavailable, because/);
    expect(wallet.double.signatures, quirk).toBe(leverage === "It went through" ? 4 : 3);
    await market.devnet.runeway("mine");
  }
}, 300_000);

test.each(["needs_proof", "refuses_pending_change"])(
  "an unrecorded %s costs no second signature",
  async (quirk) => {
    await operator.setQuirks([quirk], []);
    const { swap, wallet } = await visit([[100_000n]]);
    for (let count = 0; count < 3; count++)
      expect((await swap(BTC, market.gold, 20_000n)).standing).toContain("Sent");
    expect(wallet.double.signatures).toBe(3);
  },
);

test("without a proof service, the page says what is missing before any signature", async () => {
  await operator.setQuirks(["needs_proof"]);
  const down = await visit([[100_000n]], { services: { proofs: `${market.devnet.url}/nothing` } });
  expect([await down.refusal(), down.wallet.double.signatures]).toEqual([
    expect.stringContaining("needs a proof"),
    0,
  ]);

  await operator.setQuirks(["refuses_pending_change"]);
  const off = await visit([[100_000n]], { services: {} });
  await off.swap(BTC, market.gold, 20_000n);
  expect([await off.refusal(), off.wallet.double.signatures]).toEqual([
    expect.stringContaining("once a block has confirmed"),
    1,
  ]);
});

/** An Orchestrator that refuses some invokes first. */
function refusing(replies: string[], seen = []) {
  const real = market.network.orchestrator;
  const invoke = async (args) => (
    seen.push(args),
    replies.length > 0 ? { Err: replies.shift() } : real.invoke(args)
  );
  return { orchestrator: { ...real, invoke } };
}

test("a proof that covers the wallet's inputs goes along where the site always sends one", async () => {
  const seen = [];
  const services = { ...market.network.services, alwaysProves: true };
  const { inputs } = await (
    await visit([[100_000n]], { ...refusing([], seen), services })
  ).swap(BTC, market.gold, 20_000n);
  const { utxos } = JSON.parse(new TextDecoder().decode(seen[0].initiator_utxo_proof));
  expect(utxos).toEqual(inputs.map(({ txid, vout }) => ({ txid, vout })));
});

test("a passing fault is retried with the same signature, three times in all", async () => {
  const cured = await visit([[100_000n]], refusing(["503: no indexer", "599: ab failed: 702: Executing"]));
  expect([await cured.refusal(), cured.wallet.double.signatures]).toEqual(["It went through", 1]);
  const replies = Array(5).fill("504: no indexer");
  const lasting = await visit([[100_000n]], refusing(replies));
  expect([await lasting.refusal(), replies.length]).toEqual([expect.stringContaining("few minutes"), 2]);
  expect(await follow(lasting.network, lasting.wallet.owner)).toEqual([]);
});

test("a UTXO that REE calls spent is not picked again", async () => {
  const replies = [];
  const { wallet, swap } = await visit([[100_000n]], refusing(replies));
  const spent = await market.give(wallet.owner, 30_000n);
  replies.push(`404: input ${spent} is spent`);
  await expect(swap(BTC, market.gold, 20_000n)).rejects.toSatisfy(isStale);
  expect((await swap(BTC, market.gold, 20_000n)).inputs.map(({ sats }) => sats)).toEqual([100_000n]);
});

test("a draft that replaces a refused one spends one of its coins, or is not built", async () => {
  const { wallet, network } = await visit([[100_000n]], refusing(["301: the fee is too low"]));
  const request = await market.swap(BTC, market.gold, 20_000n);
  const first = await draft(network, wallet, request);
  await expect(submit(network, wallet, request, first, () => true)).rejects.toSatisfy(isStale);
  // This would be the closer fit.
  await market.give(wallet.owner, 30_000n);
  const unrelated = await draft(network, wallet, request);
  expect(unrelated.inputs).not.toEqual(first.inputs);
  expect((await draft(network, wallet, request, [first])).inputs).toEqual(first.inputs);
  await expect(draft(network, wallet, request, [first, unrelated])).rejects.toThrow("cannot be built again");
  const dearer = await market.swap(BTC, market.gold, 110_000n);
  await expect(draft(network, wallet, dearer, [first])).rejects.toThrow("cannot be built again");
});

test("a stranger's pending payment waits for a block", async () => {
  const { wallet, swap } = await visit([[100_000n]]);
  const own = (await swap(BTC, market.gold, 20_000n)).prepared.txid;
  const gift = await market.devnet.runeway(
    "swap",
    "0.001 BTC for runeway.gold",
    "--recipient",
    wallet.owner,
    "-y",
  );
  const { utxos } = (await wallet.utxos()).payment;
  expect(new Set(utxos.map(({ txid, state }) => `${txid} ${state}`))).toEqual(
    new Set([`${own} change`, `${gift.txid} waiting`]),
  );
});

test("a lost reply is followed up", async () => {
  const real = market.network.orchestrator;
  const invoke = (args) => real.invoke(args).then(() => Promise.reject(new Error("Failed to fetch")));
  const { swap } = await visit([[100_000n]], { orchestrator: { ...real, invoke } });
  expect((await swap(BTC, market.gold, 20_000n)).standing).toContain("It is pending");
});

test("a pause is explained, and before the signature where the Orchestrator tells of it", async () => {
  ok(await operator.orchestrator.pause_invoke());
  try {
    expect(await (await visit([[100_000n]])).refusal()).toContain("REE is paused");
    const get_status = async () => [{ invoke_paused: true }];
    const told = await visit([[100_000n]], { orchestrator: { ...market.network.orchestrator, get_status } });
    expect([await told.refusal(), told.wallet.double.signatures]).toEqual([
      expect.stringContaining("REE is paused"),
      0,
    ]);
  } finally {
    ok(await operator.orchestrator.resume_invoke());
  }
});

test("a larger least output and fewer inputs are kept to", async () => {
  ok(await operator.orchestrator.set_min_btc_amount_for_utxo(2_000n));
  ok(await operator.orchestrator.set_max_input_count_of_psbt(5));
  try {
    const { swap, refusal, wallet } = await visit(Array(8).fill([20_000n]));
    const [, most] = /([\d.]+) BTC would work/.exec(await refusal(150_000n));
    await swap(BTC, market.gold, parseAmount(most, market.catalog.coin(BTC)).value);
    // Four inputs beside the pool's, and the runes' carrier.
    expect((await market.utxos(wallet.owner)).filter(({ sats }) => sats === 20_000n)).toHaveLength(4);
  } finally {
    ok(await operator.orchestrator.set_min_btc_amount_for_utxo(546n));
    ok(await operator.orchestrator.set_max_input_count_of_psbt(128));
  }
});

test("canisters of release 0.1.0, which lack the newer methods, still trade", async () => {
  const without = (actor, ...names) => ({
    ...actor,
    ...Object.fromEntries(names.map((name) => [name, () => Promise.reject(new Error("IC0536"))])),
  });
  const { router, orchestrator, bitcoin } = market.network;
  const { swap, refusal } = await visit([[100_000n]], {
    router: without(router, "get_limits", "prepare_extended"),
    orchestrator: without(
      orchestrator,
      "get_used_outpoints",
      "get_tx_sent",
      "get_tx_execution_context_view",
      "get_zero_confirmed_utxos_of_address",
    ),
    bitcoin: without(bitcoin, "bitcoin_get_utxos_query"),
  });
  expect(await refusal(20_000n, { feeRate: 3_000n })).toContain("too old to take a fee rate");
  await swap(BTC, market.gold, 20_000n);
  expect(await refusal()).toContain("once a block has confirmed");
});

test("a trade on RichSwap alone goes from pending to final, or is rolled back", async () => {
  const pool_address = await operator.addRichSwap(market.gold);
  const { wallet, network } = await visit([[30_000_000n], [546n, [{ id: market.gold, value: 50_000n }]]]);
  // The router funds the pool by handing it the output of one trade each way.
  for (const [from, to, ExactIn] of [
    [market.gold, BTC, 50_000n],
    [BTC, market.gold, 5_000_000n],
  ] as const) {
    const Call = {
      exchange_id: "RICH_SWAP",
      pool_address,
      action: "add_liquidity",
      action_params: "",
      next_nonce: [],
    };
    const route = [{ venues: [["RUNEWAY_AMM"]], path: [], max_pools: [] }];
    const action = { Trade: { ...trade(from, to, { ExactIn }), route, then: [{ Call }] } };
    const prepared = ok(
      await network.router.prepare({ action, wallet: await wallet.utxos(), owner: [] } as never),
    );
    const psbt_hex = await sign(wallet, prepared);
    ok(
      await network.orchestrator.invoke({
        psbt_hex,
        intention_set: prepared.intention_set,
        initiator_utxo_proof: [],
        client_info: [],
      } as never),
    );
    await market.devnet.runeway("mine");
  }
  const buy = async () => {
    const request = await market.swap(BTC, market.gold, 20_000n, [
      { venues: [["RICH_SWAP"]], path: [], max_pools: [] },
    ]);
    const { prepared } = await market.complete(wallet, request, network);
    expect(prepared.intention_set.intentions.map((it) => it.exchange_id)).toEqual(["RICH_SWAP"]);
    return prepared.txid;
  };
  const status = async () => Object.keys((await follow(network, wallet.owner))[0].status ?? {});
  await buy();
  expect(await status()).toEqual(["Pending"]);
  await market.devnet.runeway("mine");
  expect(await status()).toEqual(["Confirmed"]);
  await market.devnet.runeway("mine", "6");
  expect([await status(), await status()]).toEqual([["Final"], ["Final"]]);
  await market.devnet.runeway("evict", await buy());
  expect(await status()).toEqual(["RolledBack"]);
});

test("what release 0.1.0 stored in the browser opens whole", async () => {
  const { wallet, network, swap } = await visit([[100_000n]]);
  const old = [
    { txid: "ab".repeat(32), title: "Swap BTC for X", time: 1_700_000_000_000 },
    { txid: "cd".repeat(32), title: "Sent from another app" },
  ];
  market.storage.set(`runeway/1/regtest/sent/${wallet.owner}`, JSON.stringify(old));
  await swap(BTC, market.gold, 20_000n);
  await market.devnet.runeway("mine", "7");
  await follow(network, wallet.owner);
  expect((await follow(network, wallet.owner)).slice(1)).toEqual(old);
});
