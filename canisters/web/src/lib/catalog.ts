// The pools, the markets, and their coins.
import { amount, BITCOIN, BTC, type Coin, letters } from "./amounts";
import { allPages, ok } from "./candid";
import type { Amm, Lending, Network, Router } from "./network";
import { reworded } from "./wording";

const [MAX_STRANGERS, MAX_MET_AT_ONCE] = [1_000, 16];
/** Runes of other venues. They outlive each reading of the catalog. */
const strangers = new Map<string, Coin>();

function coinOf(id: string, { name, decimals, symbol }: Amm.CoinLabel): Coin {
  // A rune can be named BTC too.
  return {
    id,
    name: /^(BTC|BITCOIN|SATS?)$/.test(letters(name)) ? `Rune ${id}` : name,
    decimals,
    symbol: symbol[0],
  };
}

export class Catalog {
  readonly coins = new Map([[BTC, BITCOIN]]);

  constructor(
    readonly pools: Amm.AmmPool[],
    readonly markets: Lending.Market[],
  ) {
    [
      ...pools.flatMap((pool) => pool.coins.map(({ coin }) => coin)),
      ...markets.map((market) => market.collateral),
    ].forEach((info) => this.learn(info));
  }

  private learn({ id, label }: Amm.CoinInfo): void {
    if (id !== BTC) this.coins.set(id, coinOf(id, label));
  }

  /** Shows a new pool before the next reading. */
  add(pool: Amm.AmmPool): void {
    this.pools.push(pool);
    pool.coins.forEach(({ coin }) => this.learn(coin));
  }

  static async load({ amm, lending }: Network): Promise<Catalog> {
    const [pools, markets] = await Promise.all([
      allPages(async (after) => ok(await amm.list_pools({ after, limit: [] }))),
      allPages(async (after) => ok(await lending.list_markets({ after, limit: [] }))),
    ]);
    const sats = (pool: Amm.AmmPool): bigint => pool.state.utxo[0]?.sats ?? 0n;
    pools.sort((a, b) => Number(sats(b) - sats(a)));
    markets.sort((a, b) => Number(b.total_supply - a.total_supply));
    return new Catalog(pools, markets);
  }

  coin(id: string): Coin {
    return this.coins.get(id) ?? strangers.get(id) ?? { id, name: `units of ${id}`, decimals: 0 };
  }

  pair(pool: Amm.AmmPool): [Coin, Coin] {
    return [this.coin(pool.coins[0].coin.id), this.coin(pool.coins[1].coin.id)];
  }

  show({ id, value }: Router.CoinBalance): string {
    return amount(value, this.coin(id));
  }

  /** An error as a sentence, with coins and pools by name. */
  explain(error: unknown, collateral?: Coin): string {
    const pool = (address: string): string | undefined => {
      const found = this.pools.find(({ state }) => state.address === address);
      return (
        found &&
        this.pair(found)
          .map(({ name }) => name)
          .join(" / ")
      );
    };
    return reworded(error, { coin: (id) => this.coins.get(id) ?? strangers.get(id), pool, collateral });
  }

  /** Asks the indexer about runes that none of our pools holds, so that they too have names. */
  async meet({ indexer }: Network, ids: string[]): Promise<true> {
    const unknown = [...new Set(ids)].filter((id) => !this.coins.has(id) && !strangers.has(id));
    const ask = async (id: string): Promise<void> => {
      // A name is a nicety, so a failure only leaves the id.
      const [rune] = await indexer.get_rune_by_id(id).catch(() => []);
      if (rune && strangers.size < MAX_STRANGERS)
        strangers.set(
          id,
          coinOf(id, { name: rune.spaced_rune, decimals: rune.divisibility, symbol: rune.symbol }),
        );
    };
    await Promise.all(unknown.slice(0, MAX_MET_AT_ONCE).map(ask));
    return true;
  }
}
