// The extensions' doubles sign for real, and the devnet judges the result.
import { hex } from "@scure/base";
import { RawTx } from "@scure/btc-signer";
import { afterAll, beforeAll, expect, test } from "vitest";
import { balances } from "../../canisters/web/src/lib/funds";
import { utxoSource } from "../../canisters/web/src/wallets/utxos";
import { connectXverse } from "../../canisters/web/src/wallets/xverse";
import { startExplorer } from "./doubles/explorer";
import { Key } from "./doubles/keys";
import { XverseDouble } from "./doubles/xverse";
import { BTC, openMarket } from "./trader";

let market: Awaited<ReturnType<typeof openMarket>>;
beforeAll(async () => void (market = await openMarket()));
afterAll(() => market.devnet.stop());

const gold = (value: bigint) => [{ id: market.gold, value }];
const outpoints = async (address) => (await market.utxos(address)).map((it) => it.outpoint);

/** Both runes and sats are spent, since nothing in this trade pays the miner. */
async function sellGold(wallet, runesAddress, on = market.network) {
  const before = await market.holds(runesAddress, market.gold);
  const { prepared, preview } = await market.complete(
    wallet,
    await market.swap(market.gold, market.silver, 500n),
    on,
  );
  await market.devnet.runeway("mine");
  expect([
    await market.holds(runesAddress, market.gold),
    await market.holds(runesAddress, market.silver),
  ]).toEqual([before - 500n, preview.changes.get(market.silver)]);
  return prepared;
}

test("UniSat signs, and keeps its inscriptions", async () => {
  const wallet = await market.wallet();
  const kept = [await market.give(wallet.owner, 9_000n), await market.give(wallet.owner, 546n, gold(500n))];
  wallet.double.inscriptions = kept;
  await Promise.all([market.give(wallet.owner, 50_000n), market.give(wallet.owner, 546n, gold(2_000n))]);
  await sellGold(wallet, wallet.owner);
  expect(await outpoints(wallet.owner)).toEqual(expect.arrayContaining(kept));
});

test.each(["nested", "native"] as const)(
  "Xverse signs with its ordinals address and a %s payment address",
  async (kind) => {
    const double = new XverseDouble(new Key(kind), new Key("taproot"));
    const [payment, ordinals] = [double.payment.address, double.ordinals.address];
    double.inscriptions = [await market.give(ordinals, 546n, gold(500n))];
    const unlisted = await market.give(payment, 10_000n);
    await Promise.all([market.give(payment, 50_000n), market.give(ordinals, 546n, gold(2_000n))]);
    const { inputs_to_sign } = await sellGold(
      await connectXverse(double, "regtest", utxoSource(market.network)),
      ordinals,
    );
    expect(new Set(inputs_to_sign.map(({ address }) => address))).toEqual(new Set([payment, ordinals]));
    expect(await outpoints(payment)).toContain(unlisted);
    expect(await outpoints(ordinals)).toContain(double.inscriptions[0]);
  },
);

function transactionWith(script: string) {
  const input = { txid: new Uint8Array(32), index: 0, finalScriptSig: new Uint8Array(), sequence: 0 };
  const outputs = [{ amount: 0n, script: hex.decode(script) }];
  return hex.encode(RawTx.encode({ version: 2, segwitFlag: false, inputs: [input], outputs, lockTime: 0 }));
}

test("UTXOs with Alkanes or with an inscription that the wallet does not list are not spent", async () => {
  const explorer = await startExplorer();
  try {
    const network = {
      ...market.network,
      services: { ...market.network.services, explorer: explorer.url, ord: explorer.url },
    };
    const double = new XverseDouble(new Key("native"), new Key("taproot"));
    const [payment, ordinals] = [double.payment.address, double.ordinals.address];
    // The router would take these first, as the smallest that do.
    const alkanes = [await market.give(payment, 20_000n), await market.give(ordinals, 546n, gold(600n))];
    explorer.inscribed = [await market.give(payment, 30_000n)];
    await Promise.all([market.give(payment, 90_000n), market.give(ordinals, 546n, gold(2_000n))]);
    explorer.utxos = async (address) =>
      (await market.utxos(address)).map(({ txid, vout, sats, height }) => ({
        txid,
        vout,
        value: Number(sats),
        status: { confirmed: true, block_height: height },
      }));
    const wallet = await connectXverse(double, "regtest", utxoSource(network));

    const request = await market.swap(BTC, market.gold, 15_000n);
    expect(await market.refusal(wallet, request, network)).toContain("cannot be checked for other assets");
    expect(double.signatures).toBe(0);

    explorer.transaction = (txid) =>
      transactionWith(alkanes.some((it) => it.startsWith(txid)) ? "6a5d04ff7f8101" : "6a");
    await sellGold(wallet, ordinals, network);
    expect([...(await outpoints(payment)), ...(await outpoints(ordinals))]).toEqual(
      expect.arrayContaining([...alkanes, ...explorer.inscribed]),
    );
  } finally {
    explorer.stop();
  }
});

test("an address with over 1,000 UTXOs, which the explorer refuses, sells the rune on its oldest", async () => {
  const explorer = await startExplorer();
  try {
    const network = { ...market.network, services: { ...market.network.services, explorer: explorer.url } };
    const wallet = await market.wallet(network);
    await market.give(wallet.owner, 546n, gold(2_000n));
    for (let batch = 0; batch < 21; batch++)
      await Promise.all(Array.from({ length: 50 }, () => market.give(wallet.owner, 5_000n)));
    explorer.utxos = async (address) => (await market.utxos(address)) as never;
    explorer.transaction = () => transactionWith("6a");
    expect(balances(await wallet.utxos()).get(BTC)).toBe(1_050n * 5_000n);
    await sellGold(wallet, wallet.owner, network);
    expect(explorer.requests.filter((path) => path.includes("/address/"))).toHaveLength(1);
  } finally {
    explorer.stop();
  }
}, 300_000);
