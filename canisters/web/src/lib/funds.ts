// A wallet's UTXOs: what they add up to, and which of them to offer the router.
import { BTC } from "./amounts";
import type { Router } from "./network";

/** The least that an output with runes keeps. */
const CARRIER_SATS = 546n;
/** Together, the 1,000 that the router takes. */
const [MAX_WITH_WANTED_RUNES, MAX_PLAIN, MAX_OTHERS] = [500, 400, 100];

export interface Held extends Router.Utxo {
  /**
   * Change comes from the wallet's own pending transaction, and can be spent at once. What is waiting
   * cannot be spent yet, and its runes may be unknown.
   */
  state: "confirmed" | "change" | "waiting";
  /** The wallet's own indexer finds no asset on it. */
  isVouchedFor?: boolean;
}

export interface Holder extends Router.Account {
  utxos: Held[];
}

export interface Funds {
  payment: Holder;
  runes: [] | [Holder];
}

export function outpoint({ txid, vout }: { txid: string; vout: number }): string {
  return `${txid}:${vout}`;
}

export function allOf({ payment, runes }: Funds): Held[] {
  return [payment, ...runes].flatMap(({ utxos }) => utxos);
}

export function only({ payment, runes: [runes] }: Funds, keeps: (utxo: Held) => boolean): Funds {
  const kept = (holder: Holder): Holder => ({ ...holder, utxos: holder.utxos.filter(keeps) });
  return { payment: kept(payment), runes: runes ? [kept(runes)] : [] };
}

/** How much of a coin it can give. Runes keep their carrier sats. */
export function worth({ sats, coins }: Router.Utxo, coin: string): bigint {
  if (coin !== BTC) return coins.find(({ id }) => id === coin)?.value ?? 0n;
  return coins.length === 0 ? sats : sats > CARRIER_SATS ? sats - CARRIER_SATS : 0n;
}

/** What can be spent now, by coin. */
export function balances(funds: Funds): Map<string, bigint> {
  const sums = new Map<string, bigint>();
  for (const utxo of allOf(funds).filter(({ state }) => state !== "waiting")) {
    for (const id of [BTC, ...utxo.coins.map((coin) => coin.id)])
      sums.set(id, (sums.get(id) ?? 0n) + worth(utxo, id));
  }
  return sums;
}

/** The `count` that hold the most of a coin. */
export function largest(utxos: Held[], coin: string, count: number): Held[] {
  return utxos.toSorted((a, b) => Number(worth(b, coin) - worth(a, coin))).slice(0, count);
}

/** Each kind has its own share, since anybody can send UTXOs of one kind to crowd out the others. */
export function offer(funds: Funds, spentCoins: string[]): Funds {
  const usable = allOf(funds).filter(({ state }) => state !== "waiting");
  const runes = spentCoins.filter((id) => id !== BTC);
  const share = Math.floor(MAX_WITH_WANTED_RUNES / runes.length);
  const chosen = new Set([
    ...runes.flatMap((id) =>
      largest(
        usable.filter((utxo) => worth(utxo, id) > 0n),
        id,
        share,
      ),
    ),
    ...largest(
      usable.filter(({ coins }) => coins.length === 0),
      BTC,
      MAX_PLAIN,
    ),
    ...largest(
      usable.filter(({ coins }) => coins.length > 0),
      BTC,
      MAX_OTHERS,
    ),
  ]);
  return only(funds, (utxo) => chosen.has(utxo));
}
