// Reads a fee rate as wallets print it, and guards against an absurd one.
import { readNumber, shifted, splitUnit, tidy, Unreadable } from "./numerals";

/** In sats for 1,000 vbytes. Bitcoin relays nothing below the first, and rarely asks near the second. */
const [LEAST, MOST] = [100n, 1_000_000n];

/** Each unit, with the places that its point moves to make sats for 1,000 vbytes. */
const UNITS: [RegExp, number][] = [
  [/^(?:t?s(?:at(?:oshi)?s?)?(?:\/| per )v?b(?:yte)?s?)?$/i, 3],
  [/^t?sats?\/kv?B$/i, 0],
  [/^t?BTC\/kv?B$/i, 8],
  [/^mt?BTC\/kv?B$/, 5],
];

export function feeRateText(satsPerKvb: bigint): string {
  return `${Number(satsPerKvb) / 1_000} sat/vB`;
}

function read(text: string): bigint {
  const [numeral, unit] = splitUnit(text);
  const [, places] = UNITS.find(([pattern]) => pattern.test(unit.replace(/ ?\/ ?/, "/"))) ?? [];
  if (numeral === "" || places === undefined) throw new Unreadable("Enter sats for each vbyte, such as 4.5.");
  const digits = readNumber(numeral, { decimals: places, hasUnit: unit !== "", mayHaveDecimalComma: true });
  const { whole, fraction } = shifted(digits, places);
  const rate = BigInt(whole) + (fraction ? 1n : 0n);
  if (rate < LEAST) throw new Unreadable(`Bitcoin relays nothing below ${feeRateText(LEAST)}.`);
  if (rate > MOST)
    throw new Unreadable(
      `That is above ${feeRateText(MOST)}. Enter the sats for each vbyte, and not the whole fee.`,
    );
  return rate;
}

/** In sats for 1,000 vbytes. Nothing for an empty field. */
export function parseFeeRate(pasted: string): { rate?: bigint; problem?: string } {
  try {
    const text = tidy(pasted).replace(/^[~≈] ?/, "");
    return text === "" ? {} : { rate: read(text) };
  } catch (error) {
    if (error instanceof Unreadable) return { problem: error.message };
    throw error;
  }
}

/** The least rate, in tenths of a sat, that comes to this fee once that is rounded up to a sat. */
export function paidRate(fee: bigint, vbytes: bigint): bigint {
  return (((fee - 1n) * 10n) / vbytes + 1n) * 100n;
}
