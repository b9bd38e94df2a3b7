import type { Router } from "../lib/network";

export interface Wallet {
  name: string;
  /** The payment address, which owns positions. */
  owner: string;
  /** Each address with the confirmed UTXOs that may be spent, and their runes. */
  utxos(): Promise<Router.Wallet>;
  /** Throws `Declined` if the user says no. */
  sign(psbt: Uint8Array, inputs: Router.InputToSign[]): Promise<Uint8Array>;
}

/** The user's choice, and so no error. */
export class Declined extends Error {}

/** The confirmed UTXOs of an address, with their runes. */
export type UtxoSource = (address: string) => Promise<Router.Utxo[]>;

/** The router refuses a wallet that is beyond these. */
const [MAX_OFFERED_OF_A_KIND, MAX_RUNES] = [250, 8];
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

/** Spending an inscription's UTXO could give the inscription away. */
export async function account(
  address: string,
  publicKey: Uint8Array,
  source: UtxoSource,
  keep: Set<string>,
): Promise<Router.Account> {
  const utxos = (await source(address)).filter(
    ({ txid, vout, coins }) => !keep.has(`${txid}:${vout}`) && coins.length <= MAX_RUNES,
  );
  utxos.sort((a, b) => Number(b.sats - a.sats));
  // Anybody can send UTXOs of one kind, which must not crowd out the other.
  const largest = (hasRunes: boolean): Router.Utxo[] =>
    utxos.filter(({ coins }) => coins.length > 0 === hasRunes).slice(0, MAX_OFFERED_OF_A_KIND);
  return { address, public_key: [publicKey], utxos: [...largest(true), ...largest(false)] };
}
