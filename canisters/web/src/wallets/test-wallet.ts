// For local networks only: its key lies unprotected in the browser.
import { hex } from "@scure/base";
import { p2tr, utils } from "@scure/btc-signer";
import { ADDRESS_FORMATS } from "../lib/addresses";
import { BTC, type Coin } from "../lib/amounts";
import { ok } from "../lib/candid";
import type { Catalog } from "../lib/catalog";
import { localLedger, type Network } from "../lib/network";
import { readPsbt } from "../lib/preview";
import { account, type UtxoSource, type Wallet } from "./wallet";

const KEY = "runeway/1/regtest/key";
const MAX_RUNES = 8;

export function hasTestWallet(): boolean {
  return localStorage.getItem(KEY) !== null;
}

export function testWallet(source: UtxoSource): Wallet {
  const secret = hex.decode(localStorage.getItem(KEY) ?? hex.encode(utils.randomPrivateKeyBytes()));
  localStorage.setItem(KEY, hex.encode(secret));
  const publicKey = utils.pubSchnorr(secret);
  const owner = p2tr(publicKey, undefined, ADDRESS_FORMATS.regtest).address;
  return {
    name: "Test wallet",
    owner,
    utxos: async () => ({ payment: account(owner, publicKey, await source(owner)), runes: [] }),
    async sign(bytes, inputs) {
      const psbt = readPsbt(bytes);
      inputs.forEach(({ index }) => psbt.signIdx(secret, index));
      return psbt.toPSBT();
    },
  };
}

/** One bitcoin in four UTXOs, and of each rune a twentieth of what its largest pool holds. */
export async function drawFromFaucet(network: Network, address: string, catalog: Catalog): Promise<void> {
  const share = ({ id }: Coin): bigint =>
    catalog.pools
      .flatMap((pool) => pool.coins)
      .reduce(
        (most, held) => (held.coin.id === id && held.reserve / 20n > most ? held.reserve / 20n : most),
        1_000n,
      );
  const runes = [...catalog.coins.values()].filter(({ id }) => id !== BTC).slice(0, MAX_RUNES);
  const gifts = [
    ...Array.from({ length: 4 }, () => ({ sats: 25_000_000n, runes: [] })),
    ...runes.map((rune) => ({ sats: 546n, runes: [{ id: rune.id, value: share(rune) }] })),
  ];
  await Promise.all(gifts.map(async (gift) => ok(await localLedger(network).faucet({ address, ...gift }))));
}
