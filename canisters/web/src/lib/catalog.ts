import { amount, BITCOIN, BTC, type Coin } from "./amounts";
import { allPages, caseOf, ok, Refusal } from "./candid";
import type { Amm, Lending, Network, Router } from "./network";

/** The pools, the markets, and their coins. */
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
    // A rune can be named BTC too.
    const name = /^(BTC|BITCOIN|SATS?)$/.test(label.name.replaceAll("•", "")) ? `Rune ${id}` : label.name;
    if (id !== BTC) this.coins.set(id, { id, name, decimals: label.decimals });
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
    return this.coins.get(id) ?? { id, name: `units of ${id}`, decimals: 0 };
  }

  pair(pool: Amm.AmmPool): [Coin, Coin] {
    return [this.coin(pool.coins[0].coin.id), this.coin(pool.coins[1].coin.id)];
  }

  show({ id, value }: Router.CoinBalance): string {
    return amount(value, this.coin(id));
  }

  /** An error as a sentence, with coins by name. */
  explain(error: unknown, collateral?: Coin): string {
    if (error instanceof Refusal && caseOf(error.kind) === "InsufficientFunds") {
      const lack = (error.kind as { InsufficientFunds: Router.CoinBalance }).InsufficientFunds;
      return `Your confirmed coins are ${this.show(lack)} short. Change from a pending transaction counts after the next block.`;
    }
    return nameCoinOfEachAmount(sentence(error))
      .replace(/; [^;]*fee_swap.*/, ", for the miner.")
      .replace(/(\d+) of (\d+:\d+)\b/g, (_, value: string, id: string) =>
        this.show({ id, value: BigInt(value) }),
      )
      .replace(/(\d+) units of collateral/g, (raw, value: string) =>
        collateral ? `${amount(BigInt(value), collateral)} as collateral` : raw,
      )
      .replace(/\b\d+:\d+\b/g, (id) => this.coins.get(id)?.name ?? id);
  }
}

/** The canisters name a coin once, for an amount and its limit, and both are in its raw units. */
function nameCoinOfEachAmount(text: string): string {
  return text
    .replace(/ of (\d+:\d+) would be (\d+)/, " would be $2 of $1")
    .replace(/ of (\d+:\d+)[,;] [a-z ]+ at (?:least|most) \d+/, "$& of $1");
}

export function sentence(error: unknown): string {
  const text = (error instanceof Error ? error.message : String(error)).split("\n")[0].slice(0, 400);
  return text.charAt(0).toUpperCase() + text.slice(1).replace(/(?<![.?])$/, ".");
}
