// Turns an error into sentences for people. Canisters write coins as ids and amounts in raw units.
import { amount, BTC, type Coin, percent, shortened } from "./amounts";
import { caseOf, Refusal } from "./candid";
import type { Router } from "./network";

export interface Names {
  coin(id: string): Coin | undefined;
  pool(address: string): string | undefined;
  /** Of the market that the error is about. */
  collateral?: Coin;
}

const MAX_TEXT = 700;
export const COIN_ID = /(?<![\w:])(?:0|[1-9]\d*):(?:0|[1-9]\d*)(?![\w]|:\d)/g;
const ADDRESS = /\b(?:bc|tb|bcrt)1[a-z0-9]{38,60}\b/g;
/** An amount with its unit, or a limit that takes the unit of the amount before it. */
const AMOUNT_OR_LIMIT =
  /(\d+) (sats\b(?! a v| per|\/)|of \d+:\d+|units of collateral|bps|shares)|(?<=at least |at most |allows |cap of |minimum of |output needs |output under |intention takes )(\d+)(?=$|[,;)]|\.(?!\d))/g;

/** Advice that is meant for programs, and what the page says instead. */
const REPHRASINGS: [RegExp, string][] = [
  [/; [^;]*fee_swap[^;]*/, ", for the miner; add a little bitcoin to the wallet"],
  [/; [^;]*max_pools[^;]*/, "; try a smaller amount"],
  [/; list_pools has.*/, ""],
  [/, or allow more/, ""],
  [/; prepare it again/, "; try again"],
  [/\S+ has to sign, and none of its UTXOs is offered/, "your wallet has no bitcoin that can be spent now"],
  [/is not a P2TR, P2WPKH or P2SH address/, "is a kind of address that REE cannot use"],
  [/ of (\d+:\d+) would be (\d+)/, " would be $2 of $1"],
  [/(\d+) sats of supply/, "$1 sats lent"],
];

/** What the agent says when a request gets no answer. */
const NO_ANSWER = /Failed to fetch|fetch failed|NetworkError|Load failed|HTTP request failed/i;

export function sentence(error: unknown): string {
  const whole = error instanceof Error ? error.message : String(error);
  if (NO_ANSWER.test(whole)) return "The network does not answer. Check your connection, and try again.";
  const text = whole.split("\n")[0].slice(0, MAX_TEXT);
  return text.charAt(0).toUpperCase() + text.slice(1).replace(/(?<![.?])$/, ".");
}

function withWholeUnits(text: string, names: Names): string {
  const show = (value: string, id: string): string => {
    const coin = names.coin(id);
    return coin ? amount(BigInt(value), coin) : `${value} units of rune ${id}`;
  };
  let id: string | undefined;
  return text.replace(AMOUNT_OR_LIMIT, (raw, value?: string, unit?: string, limit?: string) => {
    if (!value || !unit) return id && limit ? show(limit, id) : raw;
    const isCollateral = unit === "units of collateral";
    id = unit === "sats" ? BTC : isCollateral ? names.collateral?.id : /\d+:\d+/.exec(unit)?.[0];
    return id ? `${show(value, id)}${isCollateral ? " as collateral" : ""}` : raw;
  });
}

function cause(error: unknown): string {
  if (!(error instanceof Refusal) || caseOf(error.kind) !== "InsufficientFunds") return sentence(error);
  const { id, value } = (error.kind as { InsufficientFunds: Router.CoinBalance }).InsufficientFunds;
  return `Your wallet is ${value} of ${id} short${id === BTC ? ", counting the miner fee" : ""}.`;
}

export function reworded(error: unknown, names: Names): string {
  const reword = (text: string): string => {
    const plainer = REPHRASINGS.reduce((it, [from, to]) => it.replace(from, to), text)
      .replace(/(\d+) bps worse/, (_, bps: string) => `${percent(Number(bps) / 1e4)} worse`)
      .replace(/(fee of \d+ sats is \w+ the [a-z ]+), (\d+)(?=\W*$)/, "$1, $2 sats");
    // A rune that is called by its id keeps it.
    return sentence(
      withWholeUnits(plainer, names)
        .replace(new RegExp(`(?<![Rr]une )${COIN_ID.source}`, "g"), (id) => names.coin(id)?.name ?? id)
        .replace(ADDRESS, (address) => names.pool(address) ?? shortened(address)),
    );
  };
  return [cause(error), ...(error instanceof Refusal ? error.advice : [])].map(reword).join(" ");
}
