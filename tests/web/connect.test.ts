// Each extension is connected on each network, and offers only what is safe to spend.
import { expect, test } from "vitest";
import { connectUniSat } from "../../canisters/web/src/wallets/unisat";
import { Declined } from "../../canisters/web/src/wallets/wallet";
import { connectXverse } from "../../canisters/web/src/wallets/xverse";
import { Key, MAINNET, REGTEST, TESTNET } from "./doubles/keys";
import { UniSatDouble } from "./doubles/unisat";
import { XverseDouble } from "./doubles/xverse";

const nothing = async () => [];
const utxo = (txid: string, sats: bigint, hasRunes = false) => ({
  txid,
  vout: 0,
  sats,
  coins: hasRunes ? [{ id: "1:1", value: 5n }] : [],
  state: "confirmed" as const,
});
const txids = (account) => account.utxos.map(({ txid }) => txid);

test.each([
  ["Mainnet", "testnet4", "Testnet4", TESTNET],
  ["Signet", "testnet4", "Testnet4", TESTNET],
  ["Testnet4", "testnet4", "Testnet4", TESTNET],
  ["Testnet4", "mainnet", "Mainnet", MAINNET],
  ["Mainnet", "mainnet", "Mainnet", MAINNET],
  ["Mainnet", "regtest", "Regtest", REGTEST],
] as const)("Xverse on %s connects on %s", async (before, network, after, format) => {
  const double = Object.assign(new XverseDouble(new Key("native"), new Key("taproot")), { network: before });
  const wallet = await connectXverse(double, network, nothing);
  expect([double.network, (await wallet.utxos()).payment.address]).toEqual([
    after,
    double.payment.payment(format).address,
  ]);
});

test("UniSat connects on testnet4, with its address there", async () => {
  const double = new UniSatDouble(new Key("native"));
  const { owner } = await connectUniSat(double, "testnet4", nothing);
  expect([double.chain, owner]).toEqual(["BITCOIN_TESTNET4", double.key.payment(TESTNET).address]);
});

test("a legacy address, which REE cannot spend from, is refused at once", async () => {
  await expect(connectUniSat(new UniSatDouble(new Key("legacy")), "mainnet", nothing)).rejects.toThrow(
    "legacy",
  );
});

test("UniSat's bitcoin counts only where UniSat finds no asset on it", async () => {
  const double = new UniSatDouble(new Key("taproot"));
  double.plain = async () => ["plain:0"];
  double.inscriptions = [...Array.from({ length: 250 }, (_, index) => `other:${index}`), "inscribed:0"];
  const held = [
    utxo("plain", 900n),
    utxo("alkanes", 90_000n),
    utxo("runes", 546n, true),
    utxo("inscribed", 546n, true),
  ];
  const wallet = await connectUniSat(double, "mainnet", async () => held);
  expect(txids((await wallet.utxos()).payment)).toEqual(["plain", "runes"]);
});

test("a UniSat that pages its plain UTXOs, as its documentation says, is read to the end", async () => {
  const held = Array.from({ length: 1_200 }, (_, index) => utxo(`${index}`, 900n));
  const double = Object.assign(new UniSatDouble(new Key("taproot")), {
    getBitcoinUtxos: async (cursor = 0, size = 20) => held.slice(cursor, cursor + size),
  });
  const wallet = await connectUniSat(double, "mainnet", async () => held);
  expect((await wallet.utxos()).payment.utxos).toHaveLength(1_200);
});

test("Xverse offers only runes from its ordinals address, and no postage from its payment address", async () => {
  const double = new XverseDouble(new Key("nested"), new Key("taproot"));
  double.inscriptions = ["inscribed:0"];
  const wallet = await connectXverse(double, "regtest", async (address) =>
    address === double.payment.address
      ? [utxo("postage", 10_000n), utxo("plain", 10_001n)]
      : [utxo("collectible", 90_000n), utxo("runes", 546n, true), utxo("inscribed", 546n, true)],
  );
  const { payment, runes } = await wallet.utxos();
  expect([txids(payment), txids(runes[0])]).toEqual([["plain"], ["runes"]]);
});

test("each wallet's refusal is told from its failure", async () => {
  const failing = (code) => [
    connectUniSat(
      Object.assign(new UniSatDouble(new Key("taproot")), {
        requestAccounts: () => Promise.reject({ code, message: "no" }),
      }),
      "mainnet",
      nothing,
    ),
    connectXverse({ request: async () => ({ error: { code, message: "no" } }) }, "mainnet", nothing),
  ];
  const declined = (code) =>
    Promise.all(failing(code).map((wallet) => wallet.catch((error) => error instanceof Declined)));
  expect(await Promise.all([4001, -32000, -32603].map(declined))).toEqual([
    [true, false],
    [false, true],
    [false, false],
  ]);
});

test("UniSat offers nothing from another account, or while an inscription may be unlisted", async () => {
  const double = new UniSatDouble(new Key("taproot"));
  const wallet = await connectUniSat(double, "testnet4", nothing);
  double.getInscriptions = async () => ({ total: 3, list: [] });
  await expect(wallet.utxos()).rejects.toThrow("cannot all be listed");
  await double.switchChain("BITCOIN_SIGNET");
  await expect(wallet.utxos()).rejects.toThrow("another account or chain");
  await double.switchChain("BITCOIN_TESTNET4");
  double.key = new Key("taproot");
  await expect(wallet.utxos()).rejects.toThrow("another account");
});

test("Xverse offers nothing once it is on another network or payment address", async () => {
  const double = Object.assign(new XverseDouble(new Key("native"), new Key("taproot")), {
    network: "Signet",
  });
  const wallet = await connectXverse(double, "testnet4", nothing);
  for (const network of ["Signet", "Testnet"]) {
    double.network = network;
    await expect(wallet.utxos()).rejects.toThrow("another account or network");
  }
  Object.assign(double, { network: "Testnet4", payment: new Key("nested") });
  await expect(wallet.utxos()).rejects.toThrow("another account or network");
});
