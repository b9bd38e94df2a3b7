// Amounts are bigints of raw units. Floating point is for prices and percentages that are only shown.
import { readNumber, shifted, splitUnit, tidy, Unreadable } from "./numerals";

export const BTC = "0:0";

export interface Coin {
  id: string;
  name: string;
  decimals: number;
  symbol?: string;
}

export const BITCOIN: Coin = { id: BTC, name: "BTC", decimals: 8 };

/** Each unit of bitcoin with its decimals. Test networks put a letter in front. */
const BITCOIN_UNITS: [RegExp, number][] = [
  [/^(?:[tsr]?BTC|bitcoins?|XBT|₿)$/i, 8],
  [/^m[tT]?(?:BTC|btc)$/, 5],
  [/^(?:[µμu]t?BTC|t?bits?)(?: \(bits\))?$/i, 2],
  [/^t?sat(?:oshi)?s?$/i, 0],
];
const MAX_TEXT = 200;

/** A rune's name without its spacers, which people type in many ways. */
export function letters(name: string): string {
  return name.toUpperCase().replace(/[\s•·∙●.*_-]/g, "");
}

export function isBitcoinUnit(unit: string): boolean {
  return BITCOIN_UNITS.some(([pattern]) => pattern.test(unit));
}

/** The decimals of a unit of `coin`. Throws if it is a unit of something else. */
function decimalsOf(unit: string, coin: Coin, isApart: boolean): number {
  const [, decimals] = BITCOIN_UNITS.find(([pattern]) => pattern.test(unit)) ?? [];
  if (coin.id === BTC && decimals !== undefined) return decimals;
  // A rune's symbol can be one of these letters too.
  if (/^[KMBT]( |$)/i.test(unit) && !(isApart && unit === coin.symbol))
    throw new Unreadable("That figure is rounded to thousands or more. Type all of its digits.");
  // ord prints ¤ for a rune that has no symbol.
  const symbol = coin.id === BTC ? "₿" : (coin.symbol ?? "¤");
  const names = [coin.id, coin.name, symbol, symbol + coin.name, coin.name + symbol].map(letters);
  if (unit === "" || names.includes(letters(unit).replace(/\uFE0F/g, ""))) return coin.decimals;
  if (/^[\p{N}e]\d/iu.test(unit) || /^\p{N}/u.test(unit))
    throw new Unreadable("Write the number out, such as 1,250.5.");
  throw new Unreadable(`This field takes ${coin.name}, and that is an amount of ${unit.slice(0, 40)}.`);
}

function readAmount(pasted: string, coin: Coin): bigint {
  if (pasted.length > MAX_TEXT) throw new Unreadable("That is too long for an amount.");
  // Electrum adds the worth in brackets.
  const text = tidy(pasted).replace(/^\+ ?| \([\d.,' ]+ [A-Z]{3}\)$/g, "");
  if (/^[-−–]/.test(text)) throw new Unreadable("Enter the amount without a minus sign.");
  if (/^[~≈<>]|…|\.{3}/.test(text)) throw new Unreadable("That figure is not exact. Type all of its digits.");
  const [, before, rest] = /^([^\d.,]*)(.*)$/.exec(text) as RegExpExecArray;
  const [numeral, after] = splitUnit(rest);
  if (text !== "" && (numeral === "" || (before && after)))
    throw new Unreadable("Enter a number, such as 1.5.");
  const unit = before.trim() || after;
  const decimals = decimalsOf(unit, coin, text.endsWith(` ${unit}`));
  if (unit === "₿" && coin.id === BTC && !numeral.includes("."))
    throw new Unreadable("Some wallets write ₿ for sats, and others for BTC. Add the one that you mean.");

  const digits = readNumber(numeral, {
    decimals,
    hasUnit: unit !== "",
    mayHaveDecimalComma: coin.id === BTC,
  });
  const { whole, fraction } = shifted(digits, decimals);
  if (fraction !== "")
    throw new Unreadable(
      decimals === coin.decimals
        ? `${coin.name} has ${decimals || "no"} decimals.`
        : "A sat cannot be divided.",
    );
  const value = BigInt(whole);
  if (value >> 128n) throw new Unreadable("That is more than can exist.");
  return value;
}

/** Nothing for an empty field or a zero. */
export function parseAmount(text: string, coin: Coin): { value?: bigint; problem?: string } {
  try {
    return { value: readAmount(text, coin) || undefined };
  } catch (error) {
    if (error instanceof Unreadable) return { problem: error.message };
    throw error;
  }
}

/** Exactly, as one would type it. */
export function plain(value: bigint, { decimals }: Coin): string {
  const digits = value.toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
}

/** Exactly, with thousands apart. */
export function figure(value: bigint, coin: Coin): string {
  const text = plain(value, coin).replace(/^\d+/, (whole) => BigInt(whole).toLocaleString("en-US"));
  // Typed back, 1,500 BTC could be one and a half.
  return coin.id === BTC && /^\d+,\d+$/.test(text) ? `${text}.0` : text;
}

export function amount(value: bigint, coin: Coin): string {
  return `${figure(value, coin)} ${coin.name}`;
}

export function rounded(value: number): string {
  return value.toLocaleString(
    "en-US",
    value < 1_000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 },
  );
}

export function percent(ratio: number): string {
  return `${(ratio * 100).toLocaleString("en-US", { maximumFractionDigits: 2 })}%`;
}

/** What one whole `of` costs, from a ratio of raw units. Bitcoin is counted in sats. */
export function price(rawRatio: number, of: Coin, paidIn: Coin): string {
  const whole = rawRatio * 10 ** of.decimals;
  return paidIn.id === BTC
    ? `${rounded(whole)} sats`
    : `${rounded(whole / 10 ** paidIn.decimals)} ${paidIn.name}`;
}

export function shortened(id: string): string {
  return `${id.slice(0, 8)}…${id.slice(-6)}`;
}
