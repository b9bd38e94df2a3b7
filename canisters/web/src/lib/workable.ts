// Finds an amount that the router accepts in place of one that it refused. Each is tried before it is named.
import { BTC } from "./amounts";
import { Refusal } from "./candid";
import type { Router } from "./network";

const [MAX_ROUNDS, MAX_HALVINGS] = [8, 10];
/** A smaller amount cures these, though the refusal may not say how much smaller. */
const TOO_MUCH = ["InsufficientFunds", "Undercollateralized", "InsufficientLiquidity", "SpreadTooWide"];

/** An amount that the user typed. */
export interface Typed extends Router.CoinBalance {
  /** It comes out of the wallet. */
  isSpent: boolean;
  /** The same action with another amount in its place. */
  withValue(value: bigint): Router.Action;
}

type Figures = Record<string, bigint> & { id: string; coin: string };

/** The name and the figures of a refusal, whether the router or an exchange made it. */
function detail({ kind = {} }: Refusal): [string | undefined, Figures] {
  const [name, inner] = Object.entries(kind)[0] ?? [];
  const [innermost, figures] =
    name === "Amm" || name === "Lending" ? Object.entries(inner)[0] : [name, inner];
  return [innermost, (figures ?? {}) as Figures];
}

/** The amounts that would just meet the limit which was missed. */
function hints(refusal: Refusal, { id, value }: Router.CoinBalance): bigint[] {
  const [name, it] = detail(refusal);
  if (name === "InsufficientFunds") return it.id === id ? [value - it.value] : [];
  if (name === "AmountTooSmall" || name === "InputTooSmall") return it.coin === id ? [it.minimum] : [];
  if (name === "TooFewShares" && it.shares > 0n) return [(value * it.minimum) / it.shares + 1n];
  if (id !== BTC) return name === "InsufficientCollateral" ? [it.available] : [];
  if (name === "InsufficientCash" || name === "InsufficientSupply") return [it.available];
  if (name === "Undercollateralized") return [value - (it.debt - it.limit)];
  if (name === "DebtCapReached") return [value - (it.debt - it.cap)];
  if (name === "SupplyCapReached") return [value - (it.supply - it.cap)];
  // A borrower needs more, and one who repays less.
  if (name === "LoanTooSmall") return [value + (it.minimum - it.sats), value - (it.minimum - it.sats)];
  return [];
}

/** `attempt` throws a refusal for an amount that does not work. `guesses` are tried first. */
export async function workable<T>(
  typed: Typed,
  refusal: Refusal,
  attempt: (action: Router.Action) => Promise<T>,
  guesses: bigint[] = [],
): Promise<{ value: bigint; result: T } | undefined> {
  const outcome = (value: bigint): Promise<T | Refusal> =>
    attempt(typed.withValue(value)).catch((error: unknown) =>
      error instanceof Refusal ? error : Promise.reject(error),
    );

  let candidates = [...guesses, ...hints(refusal, typed)];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const value = candidates.shift();
    if (value === undefined) break;
    if (value <= 0n) continue;
    const result = await outcome(value);
    if (!(result instanceof Refusal)) return { value, result };
    candidates = [...candidates, ...hints(result, { id: typed.id, value })];
  }

  if (!TOO_MUCH.includes(detail(refusal)[0] ?? "")) return undefined;
  let found: { value: bigint; result: T } | undefined;
  for (let count = 0, [low, high] = [0n, typed.value]; count < MAX_HALVINGS && high - low > 1n; count++) {
    const value = (low + high) / 2n;
    const result = await outcome(value);
    if (result instanceof Refusal) high = value;
    else [low, found] = [value, { value, result }];
  }
  return found;
}
