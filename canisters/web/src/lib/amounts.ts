// Amounts are bigints of raw units. Floating point is for prices and percentages that are only shown.

export const BTC = "0:0";

export interface Coin {
  id: string;
  name: string;
  decimals: number;
}

export const BITCOIN: Coin = { id: BTC, name: "BTC", decimals: 8 };

/** Nothing for an empty field or a zero. */
export function parseAmount(text: string, { decimals, name }: Coin): { value?: bigint; problem?: string } {
  const digits = text.replace(/[\s_]/g, "");
  if (digits.includes(",")) return { problem: "Use a point for decimals, and no commas." };
  const [, whole, fraction = ""] = /^(\d*)(?:\.(\d*))?$/.exec(digits) ?? [];
  if (whole === undefined) return { problem: "Enter a number, such as 1.5." };
  if (fraction.length > decimals) return { problem: `${name} has ${decimals || "no"} decimals.` };
  const value = BigInt(whole + fraction.padEnd(decimals, "0"));
  return value >> 128n ? { problem: "That is more than can exist." } : { value: value || undefined };
}

/** Exactly, as one would type it. */
export function plain(value: bigint, { decimals }: Coin): string {
  const digits = value.toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
}

/** Exactly, with thousands apart. */
export function figure(value: bigint, coin: Coin): string {
  return plain(value, coin).replace(/^\d+/, (whole) => BigInt(whole).toLocaleString("en-US"));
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
