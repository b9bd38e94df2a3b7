// The doubles follow the wallets' documentation. They sign for real, and the devnet judges the result.
import { base64, hex } from "@scure/base";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { p2sh, p2tr, p2wpkh, utils } from "@scure/btc-signer";
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { Catalog } from "../../canisters/web/src/lib/catalog";
import { ADDRESS_FORMATS, connect } from "../../canisters/web/src/lib/network";
import { readPsbt } from "../../canisters/web/src/lib/preview";
import { balances, draft, send, sign, trade } from "../../canisters/web/src/lib/transact";
import { connectUniSat } from "../../canisters/web/src/wallets/unisat";
import { fromExplorer, utxoSource } from "../../canisters/web/src/wallets/utxos";
import { account, Declined } from "../../canisters/web/src/wallets/wallet";
import { connectXverse } from "../../canisters/web/src/wallets/xverse";
import { ok, startDevnet } from "../clients/devnet";

let devnet, network, gold;

beforeAll(async () => {
  devnet = await startDevnet("--block-seconds", "0");
  network = await connect(new URL(devnet.url));
  gold = [...(await Catalog.load(network)).coins.values()].find(({ name }) => name === "RUNEWAY•GOLD").id;
});
afterAll(() => devnet.stop());
afterEach(() => vi.unstubAllGlobals());

function key(kind: "taproot" | "nested") {
  const secret = utils.randomPrivateKeyBytes();
  const [publicKey, format] = [secp256k1.getPublicKey(secret), ADDRESS_FORMATS.regtest];
  const { address } =
    kind === "taproot"
      ? p2tr(publicKey.slice(1), undefined, format)
      : p2sh(p2wpkh(publicKey, format), format);
  return { secret, publicKey, address };
}

async function give({ address }, sats: bigint, runes = []) {
  const { txid, vout } = ok(await network.orchestrator.faucet({ address, sats, runes }));
  return `${txid}:${vout}`;
}

/** It finalizes when asked to, and lists one inscription a page. */
function unisat(owner, inscriptions: string[] = []) {
  let chain = "BITCOIN_MAINNET";
  return {
    requestAccounts: async () => [owner.address],
    getAccounts: async () => [owner.address],
    getPublicKey: async () => hex.encode(owner.publicKey),
    getChain: async () => ({ enum: chain }),
    switchChain: async (to) => (chain = to),
    getInscriptions: async (cursor) => ({
      total: inscriptions.length,
      list: inscriptions.slice(cursor, cursor + 1).map((output) => ({ output })),
    }),
    async signPsbt(text, { autoFinalized = true, toSignInputs }) {
      const psbt = readPsbt(hex.decode(text));
      for (const { index, address } of toSignInputs) {
        expect([address, chain]).toEqual([owner.address, "BITCOIN_TESTNET4"]);
        psbt.signIdx(owner.secret, index);
        if (autoFinalized) psbt.finalizeIdx(index);
      }
      return hex.encode(psbt.toPSBT());
    },
  };
}

/** It adds nothing to an input, so the internal key and the redeem script must be there. */
function xverse(payment, ordinals, inscriptions: string[] = []) {
  const addresses = [
    { purpose: "ordinals", address: ordinals.address, publicKey: hex.encode(ordinals.publicKey.slice(1)) },
    { purpose: "payment", address: payment.address, publicKey: hex.encode(payment.publicKey) },
  ];
  const methods = {
    wallet_connect: () => ({ addresses }),
    getAddresses: () => ({ addresses }),
    ord_getInscriptions: ({ offset, limit }) => ({
      total: inscriptions.length,
      inscriptions: inscriptions.slice(offset, offset + limit).map((output) => ({ output })),
    }),
    signPsbt({ psbt: text, signInputs, broadcast }) {
      const psbt = readPsbt(base64.decode(text));
      expect(broadcast).toBe(false);
      for (const { address, secret } of [payment, ordinals])
        signInputs[address]?.forEach((index) => psbt.signIdx(secret, index));
      return { psbt: base64.encode(psbt.toPSBT()) };
    },
  };
  return { request: async (method, params) => ({ result: methods[method](params) }) };
}

/** Both runes and sats are spent, since nothing in this trade pays the miner. */
async function sellGold(wallet) {
  const silver = [...(await Catalog.load(network)).coins.values()].find(
    ({ name }) => name === "RUNEWAY•SILVER",
  ).id;
  const request = {
    title: "",
    action: { Trade: trade(gold, silver, { ExactIn: 500n }) },
    bounds: { spends: [{ id: gold, value: 500n }] },
  };
  const { prepared, preview } = await draft(network, wallet, request);
  await send(network, await sign(wallet, prepared), prepared);
  await devnet.runeway("mine");
  const held = balances(await wallet.utxos());
  expect([held.get(gold), held.get(silver)]).toEqual([1_500n, preview.changes.get(silver)]);
  return prepared;
}

test("UniSat is switched to the network, signs, and keeps its inscriptions", async () => {
  const owner = key("taproot");
  const inscriptions = [await give(owner, 9_000_000n), await give(owner, 546n, [{ id: gold, value: 500n }])];
  await Promise.all([give(owner, 50_000n), give(owner, 546n, [{ id: gold, value: 2_000n }])]);
  await sellGold(await connectUniSat(unisat(owner, inscriptions), "testnet4", utxoSource(network)));
  const left = (await utxoSource(network)(owner.address)).map(({ txid, vout }) => `${txid}:${vout}`);
  expect(left).toEqual(expect.arrayContaining(inscriptions));
});

test("Xverse signs with both of its addresses", async () => {
  const [payment, ordinals] = [key("nested"), key("taproot")];
  const inscriptions = [await give(ordinals, 546n, [{ id: gold, value: 500n }])];
  const unlisted = await give(payment, 10_000n);
  await Promise.all([give(payment, 50_000n), give(ordinals, 546n, [{ id: gold, value: 2_000n }])]);
  const { inputs_to_sign } = await sellGold(
    await connectXverse(xverse(payment, ordinals, inscriptions), "regtest", utxoSource(network)),
  );
  expect(new Set(inputs_to_sign.map(({ address }) => address))).toEqual(
    new Set([payment.address, ordinals.address]),
  );
  const left = (await utxoSource(network)(payment.address)).map(({ txid, vout }) => `${txid}:${vout}`);
  expect(left).toContain(unlisted);
});

test("each wallet's refusal is told from its failure", async () => {
  const failing = (code) => [
    connectUniSat(
      { ...unisat(key("taproot")), requestAccounts: () => Promise.reject({ code, message: "no" }) },
      "mainnet",
      utxoSource(network),
    ),
    connectXverse(
      { request: async () => ({ error: { code, message: "no" } }) },
      "mainnet",
      utxoSource(network),
    ),
  ];
  const declined = (code) =>
    Promise.all(failing(code).map((wallet) => wallet.catch((error) => error instanceof Declined)));
  expect(await Promise.all([4001, -32000, -32603].map(declined))).toEqual([
    [true, false],
    [false, true],
    [false, false],
  ]);
});

test("nothing is offered from another account, or while an inscription may be unlisted", async () => {
  const double = unisat(key("taproot"));
  const wallet = await connectUniSat(double, "testnet4", utxoSource(network));
  double.getInscriptions = async () => ({ total: 3, list: [] });
  await expect(wallet.utxos()).rejects.toThrow("cannot all be listed");
  await double.switchChain("FRACTAL_BITCOIN_MAINNET");
  await expect(wallet.utxos()).rejects.toThrow("another account or chain");
  await double.switchChain("BITCOIN_TESTNET4");
  double.getAccounts = async () => [key("taproot").address];
  await expect(wallet.utxos()).rejects.toThrow("another account");
});

test("an explorer's UTXO counts only once the runes indexer has seen its block", async () => {
  const listed = [100, 101, undefined].map((block_height, vout) => ({
    txid: "ab",
    vout,
    value: 546,
    status: { block_height },
  }));
  vi.stubGlobal("fetch", async () => Response.json(listed));
  const indexer = {
    get_latest_block: async () => [100, ""],
    get_rune_balances_for_outputs: async (outpoints) => ({
      Ok: outpoints.map(() => [[{ rune_id: "1:1", amount: 7n }]]),
    }),
  };
  expect(await fromExplorer("http://127.0.0.1", indexer)("bc1p")).toEqual([
    { txid: "ab", vout: 0, sats: 546n, coins: [{ id: "1:1", value: 7n }] },
  ]);
});

test("UTXOs that strangers send neither crowd out the bitcoin nor break the router's limits", async () => {
  const utxo = (sats, runes) => ({
    txid: "ab",
    vout: 0,
    sats,
    coins: Array(runes).fill({ id: "1:1", value: 1n }),
  });
  const listed = [utxo(9_000n, 9), ...Array(600).fill(utxo(1_000n, 1)), utxo(900n, 0)];
  const { utxos } = await account("bc1p", new Uint8Array(), async () => listed, new Set());
  expect(utxos).toEqual([...Array(250).fill(utxo(1_000n, 1)), utxo(900n, 0)]);
});
