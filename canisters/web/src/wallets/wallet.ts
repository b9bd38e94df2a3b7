// What the page needs of a wallet, and what the adapters share.
import { isKnownAsset } from "../lib/assets";
import { type Funds, type Held, type Holder, outpoint } from "../lib/funds";
import type { Router } from "../lib/network";

export interface Wallet {
  name: string;
  /** The payment address, which owns positions. */
  owner: string;
  /** Each address with the UTXOs that are safe to spend, and their runes. */
  utxos(): Promise<Funds>;
  /** Throws `Declined` if the user says no. */
  sign(psbt: Uint8Array, inputs: Router.InputToSign[]): Promise<Uint8Array>;
}

/** The user's choice, and so no error. */
export class Declined extends Error {}

/** The UTXOs of an address, with their runes. `others` are its wallet's other addresses. */
export type UtxoSource = (address: string, others?: string[]) => Promise<Held[]>;

/** The router refuses a UTXO with more. */
const MAX_RUNES = 8;
const MAX_INSCRIPTIONS = 10_000;

/** `read` gives a page of outpoints, and how many there are in all. */
export async function inscribed(read: (offset: number) => Promise<[string[], number]>): Promise<Set<string>> {
  const outpoints: string[] = [];
  for (;;) {
    const [page, total] = await read(outpoints.length);
    outpoints.push(...page);
    if (outpoints.length >= total) return new Set(outpoints);
    if (page.length === 0 || total > MAX_INSCRIPTIONS)
      throw new Error(
        "The wallet's inscriptions cannot all be listed, so none of its coins is safe to spend.",
      );
  }
}

/** Spending an inscription's UTXO could give the inscription away, so those in `keep` are left out. */
export function account(
  address: string,
  publicKey: Uint8Array,
  held: Held[],
  keep = new Set<string>(),
): Holder {
  const isSafe = (utxo: Held): boolean =>
    !keep.has(outpoint(utxo)) && !isKnownAsset(utxo) && utxo.coins.length <= MAX_RUNES;
  return { address, public_key: [publicKey], utxos: held.filter(isSafe) };
}

/** Old wallets have addresses that begin with 1, or on a test network with m or n. */
export function requireSegwit(wallet: string, address: string): void {
  if (/^[1mn]/.test(address))
    throw new Error(
      `REE cannot spend from a legacy address. Choose Taproot or SegWit in ${wallet}, and connect again.`,
    );
}
