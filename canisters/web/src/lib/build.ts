// Has the router build an action, and chooses the UTXOs that it may use.
import { BTC } from "./amounts";
import { caseOf, ok, Refusal } from "./candid";
import { allOf, balances, type Funds, largest, offer, only, worth } from "./funds";
import { readLimits } from "./limits";
import type { Network, Router } from "./network";
import { MAX_MINER_FEE } from "./preview";
import { type Typed, workable } from "./workable";

/** Inputs to leave for pools and for the miner's sats, from the fewest that may do. */
const OTHER_INPUTS = [1, 2, 3, 6];
const TOO_MANY_INPUTS = /more than (\d+) inputs|merge small UTXOs/;

export interface Order {
  action: Router.Action;
  bounds: { spends: { id: string }[] };
  typed?: Typed[];
  /** In sats for 1,000 vbytes. By default the least that REE takes. */
  feeRate?: bigint;
}

export interface Built {
  prepared: Router.Prepared;
  offered: Funds;
}

async function prepare(network: Network, { action, feeRate }: Order, offered: Funds): Promise<Built> {
  const request: Router.PrepareRequest = { action, wallet: offered, owner: [] };
  if (feeRate === undefined) return { prepared: ok(await network.router.prepare(request)), offered };
  if (!(await readLimits(network)).takesFeeRate)
    throw new Error("This router is too old to take a fee rate. Leave that field empty.");
  return {
    prepared: ok(await network.router.prepare_extended({ request, sats_per_kvb: [feeRate] })),
    offered,
  };
}

/** Change falls with its transaction, so it is spent only where confirmed UTXOs do worse. */
async function preferringConfirmed(network: Network, order: Order, funds: Funds): Promise<Built> {
  const coins = order.bounds.spends.map(({ id }) => id);
  const withChange = (): Promise<Built> => prepare(network, order, offer(funds, coins));
  if (allOf(funds).every(({ state }) => state !== "change")) return withChange();
  const confirmed = offer(
    only(funds, ({ state }) => state === "confirmed"),
    coins,
  );
  let built: Built;
  try {
    built = await prepare(network, order, confirmed);
  } catch (error) {
    if (error instanceof Refusal) return withChange();
    throw error;
  }
  const [quote] = built.prepared.quote;
  const sellsForTheMiner = !!quote && quote.fee_swap_sats > 0n && quote.output.id !== BTC;
  return sellsForTheMiner ? withChange().catch(() => built) : built;
}

/** What may fit into one transaction, where the coins lie in too many UTXOs. */
async function mostThatFits(
  network: Network,
  funds: Funds,
  coin: string,
  refusal: Refusal,
): Promise<bigint[]> {
  // The refusal names the limit as it is now. The router's own list can be an hour old.
  const named = TOO_MANY_INPUTS.exec(refusal.message)?.[1];
  const maxInputs = named ? Number(named) : (await readLimits(network)).maxInputs;
  const utxos = allOf(offer(funds, [coin]));
  return OTHER_INPUTS.map((others) =>
    largest(utxos, coin, Math.max(maxInputs - others, 1)).reduce((sum, utxo) => sum + worth(utxo, coin), 0n),
  );
}

/** A refusal gains an amount that would work. All of the wallet's bitcoin means all but the miner's. */
export async function build(network: Network, order: Order, held: Funds): Promise<Built> {
  const { typed = [] } = order;
  const all = typed.find(
    ({ id, value, isSpent }) => isSpent && id === BTC && value === balances(held).get(BTC),
  );
  // Sats that only carry runes are not part of it.
  const coins = [BTC, ...order.bounds.spends.map(({ id }) => id)];
  const funds = all ? only(held, (utxo) => coins.some((id) => worth(utxo, id) > 0n)) : held;
  const attempt = (action: Router.Action): Promise<Built> =>
    preferringConfirmed(network, { ...order, action }, funds);
  try {
    return await attempt(order.action);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const isShort = caseOf(error.kind) === "InsufficientFunds";
    const lacking = isShort
      ? (error.kind as { InsufficientFunds: Router.CoinBalance }).InsufficientFunds.id
      : undefined;
    const advice: string[] = [];
    const isToBlame = ({ id, isSpent }: Typed): number => Number(isSpent && id === lacking);
    for (const amount of typed.toSorted((a, b) => isToBlame(b) - isToBlame(a))) {
      const isScattered = amount.isSpent && TOO_MANY_INPUTS.test(error.message);
      const guesses = isScattered ? await mostThatFits(network, funds, amount.id, error) : [];
      const found = await workable(amount, error, attempt, guesses);
      if (!found) continue;
      if (amount === all && lacking === BTC && amount.value - found.value <= MAX_MINER_FEE)
        return found.result;
      advice.push(`${found.value} of ${amount.id} would work`);
      break;
    }
    if (
      (isShort || /has to sign/.test(error.message)) &&
      allOf(held).some(({ state }) => state === "waiting")
    )
      advice.push("More of your coins can be spent once a block has confirmed them and REE has seen it");
    throw new Refusal(error.message, error.kind, advice);
  }
}
