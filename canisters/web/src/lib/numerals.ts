// Reads a number as wallets print it, exactly, or says why it cannot.

/** Its message is for the user. */
export class Unreadable extends Error {}

/** The digits before and after the point. */
export interface Digits {
  whole: string;
  fraction: string;
}

/** What the number's unit tells about its marks. */
export interface Context {
  decimals: number;
  /** The unit came with it, so it was pasted whole and is not half typed. */
  hasUnit: boolean;
  /** Sparrow and Electrum can print bitcoin with a decimal comma. No wallet prints runes so. */
  mayHaveDecimalComma: boolean;
}

const GROUPED = /^[1-9]\d{0,2}(?:([,. _'’])\d{3})(?:\1\d{3})*$/;
/** As in India: 12,34,567. */
const GROUPED_IN_PAIRS = /^[1-9]\d?(?:,\d\d)+,\d{3}$/;
const ONE_MARK_AND_THREE_DIGITS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const BITCOIN_DECIMALS = 8;

function ambiguity(text: string): Unreadable {
  const [whole, rest] = text.split(/[.,]/);
  const small = `${whole}.${rest}`.replace(/\.?0*$/, "");
  return new Unreadable(`${text} could mean ${whole}${rest} or ${small}. Type the one that you mean.`);
}

/** The mark that starts the decimals, if there is one. */
function decimalMark(text: string, { decimals, hasUnit, mayHaveDecimalComma }: Context): string | undefined {
  const marks = text.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  if (marks.length !== 1) return marks[0] === last ? undefined : last;
  if (ONE_MARK_AND_THREE_DIGITS.test(text)) {
    const isPossibleAsDecimals = decimals >= 3;
    if (last === "." ? !isPossibleAsDecimals : isPossibleAsDecimals && mayHaveDecimalComma)
      throw ambiguity(text);
    return last === "." ? last : undefined;
  }
  if (last === ".") return last;
  const [whole, fraction] = text.replace(/[ _'’]/g, "").split(",");
  const isCertain = hasUnit || fraction.length === BITCOIN_DECIMALS || (whole === "0" && fraction.length > 2);
  if (isCertain) return last;
  throw new Unreadable("Use a point for decimals. A comma is followed by three digits, as in 1,250.5.");
}

/** Moves the point to the right, or for a negative count to the left. */
export function shifted({ whole, fraction }: Digits, places: number): Digits {
  const zeros = "0".repeat(Math.abs(places));
  const [digits, point] = [zeros + whole + fraction + zeros, zeros.length + whole.length + places];
  return { whole: digits.slice(0, point), fraction: digits.slice(point).replace(/0+$/, "") };
}

export function readNumber(numeral: string, context: Context): Digits {
  // Programs such as jq print small amounts with a signed exponent.
  const [, mantissa, decimals = "", exponent] = /^(\d+)(?:\.(\d+))?e([+-]\d\d?)$/i.exec(numeral) ?? [];
  if (exponent) return shifted({ whole: mantissa, fraction: decimals }, Number(exponent));

  const mark = decimalMark(numeral, context);
  const point = mark ? numeral.lastIndexOf(mark) : numeral.length;
  const [whole, fraction] = [numeral.slice(0, point), numeral.slice(point + 1).replace(/[ _]/g, "")];
  const isWhole = /^\d*$/.test(whole) || GROUPED.test(whole) || GROUPED_IN_PAIRS.test(whole);
  if (!isWhole || !/^\d*$/.test(fraction) || (mark && whole.includes(mark)))
    throw new Unreadable("Enter one number, such as 1,250.5.");
  return shifted({ whole: whole.replace(/\D/g, ""), fraction }, 0);
}

/** Without what copying brings along: invisible characters, odd spaces, quotes and a closing mark. */
export function tidy(text: string): string {
  return text
    .replace(/\p{Cf}/gu, "")
    .replace(/[０-９，．]/g, (wide) => wide.normalize("NFKC"))
    .replace(/\s+/g, " ")
    .replace(/^[ "'`“”‘’]+|[ "'`“”‘’,;]+$/g, "");
}

/** A number and whatever follows it. */
export function splitUnit(text: string): [numeral: string, unit: string] {
  const [numeral] = /^(?:[\d.,_'’ ]*[\d.](?:e[+-]\d+)?)?/i.exec(text) as RegExpExecArray;
  return [numeral, text.slice(numeral.length).replace(/^[ :]+|\.$/g, "")];
}
