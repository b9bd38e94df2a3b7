// Reads an address or a payment link (BIP-21) as wallets hand it over, or says why it cannot.
import { Address, NETWORK, TEST_NETWORK } from "@scure/btc-signer";
import { tidy, Unreadable } from "./numerals";

export type NetworkName = "mainnet" | "testnet4" | "regtest";

export const ADDRESS_FORMATS = {
  mainnet: NETWORK,
  testnet4: TEST_NETWORK,
  regtest: { ...TEST_NETWORK, bech32: "bcrt" },
};

export interface Payee {
  address: string;
  /** What a payment link asks for. */
  sats?: bigint;
}

const MAX_TEXT = 2_000;
const SEGWIT = /^(bc|tb|bcrt)1/i;
const LINK = /^bitcoin:(?:\/\/)?([^?]*)(?:\?(.*))?$/i;
const NETWORK_WORDS = { mainnet: "mainnet", testnet4: "a test network", regtest: "a local network" };

/** Things that get pasted in place of an address. */
const MISTAKES: [RegExp, string][] = [
  [
    /^(?:[\w-]+:)?[59KLc][1-9A-HJ-NP-Za-km-z]{50,51}$|[xyztuv]prv\w{100}/,
    "That is a private key. Never share it. Paste an address.",
  ],
  [/[xyztuv]pub\w{100}/i, "That is a wallet's public key or descriptor. Paste one of its addresses."],
  [/^(?:lightning:|ln(?:bc|tb|url|o1))|@/i, "That is for Lightning, or a name. Paste a Bitcoin address."],
  [/^t?sp(?:rt)?1/i, "That is a silent payment address, which REE cannot pay. Ask for a plain address."],
  [/…|\.{3}/, "That address is shortened. Copy the whole of it."],
  [
    /^(?:0x)?[0-9a-f]{40,}(?:[i:]\d+)?$/i,
    "That is an id or another chain's address. Paste a Bitcoin address.",
  ],
  [
    /^(?:\w{26,90}[,; ]+)+\w{26,90}$|, ?[\d.!]+$/,
    "That holds more than one address, or an amount too. Paste one address alone.",
  ],
];

/** The kind of its script, if it is an address of that network. */
export function kindOf(address: string, network: NetworkName): string | undefined {
  try {
    return Address(ADDRESS_FORMATS[network]).decode(address)?.type;
  } catch {
    return undefined;
  }
}

/** The kinds that REE spends from and pays to: Taproot, native SegWit and nested SegWit. */
export function isUsable(address: string, network: NetworkName): boolean {
  return ["tr", "wpkh", "sh"].includes(kindOf(address, network) ?? "");
}

/** Takes off what Electrum's contacts, Core's descriptors and ord's JSON put around an address. */
function unwrapped(text: string): string {
  const wrappers = [
    /<(\w+)>$/,
    /^addr\((\w+)\)(?:#\w{8})?$/,
    /^\{ ?"address(?:es)?": ?\[? ?"(\w+)" ?\]? ?\}$/,
  ];
  return wrappers.map((wrapper) => wrapper.exec(text)?.[1]).find(Boolean) ?? text.replace(/(?<=\w)\.$/, "");
}

function readAddress(pasted: string, network: NetworkName): string {
  const text = unwrapped(pasted);
  // Wallets show an address in groups, and a QR code holds it in capitals.
  const joined = text.replaceAll(" ", "");
  const address = SEGWIT.test(joined) && joined === joined.toUpperCase() ? joined.toLowerCase() : joined;
  if (isUsable(address, network)) return address;
  if (kindOf(address, network))
    throw new Unreadable("REE cannot pay a legacy or multisig address. Ask for a Taproot or SegWit one.");
  const home = (Object.keys(ADDRESS_FORMATS) as NetworkName[]).find((name) => kindOf(address, name));
  if (home)
    throw new Unreadable(`That address is for ${NETWORK_WORDS[home]}, and this page is on ${network}.`);
  const [, mistake] = MISTAKES.find(([pattern]) => pattern.test(text)) ?? [];
  if (mistake) throw new Unreadable(mistake);
  if (SEGWIT.test(address) && kindOf(address.toLowerCase(), network))
    throw new Unreadable("That address mixes capitals and small letters. Copy it again.");
  throw new Unreadable(
    SEGWIT.test(address) || /^[123mn]\w{24,34}$/.test(address)
      ? "That address has a wrong or missing character. Copy it again."
      : "That is not a Bitcoin address or a payment link.",
  );
}

/** BIP-21 has it in BTC, with a point and nothing else. */
function satsOf(amount: string): bigint | undefined {
  const [, whole, fraction = ""] = /^(\d{0,8})(?:\.(\d{0,8})0*)?$/.exec(amount) ?? [];
  if (whole === undefined)
    throw new Unreadable("The link's amount is not in BTC with a point and up to 8 decimals.");
  return BigInt(whole + fraction.padEnd(8, "0")) || undefined;
}

function readLink(path: string, query: string, network: NetworkName, now: number): Payee {
  const fields = [...new URLSearchParams(query.replaceAll("&amp;", "&"))];
  const all = (name: string): string[] =>
    fields.filter(([key]) => key.toLowerCase() === name).map(([, value]) => value);
  const [required] = fields.find(([key]) => /^req-/i.test(key)) ?? [];
  if (required)
    throw new Unreadable(`The link requires ${required.slice(0, 40)}, which this page cannot do.`);
  const amounts = new Set(all("amount").map(satsOf));
  if (amounts.size > 1) throw new Unreadable("The link names two amounts. Ask for a new one.");
  // Electrum's requests say when they were made, and for how many seconds they hold.
  const [[time], [lifetime]] = [all("time"), all("exp")];
  if (Number(lifetime) > 0 && (Number(time) + Number(lifetime)) * 1_000 < now)
    throw new Unreadable("That payment request has expired. Ask for a new one.");
  // BIP-321 may move the address into a field that is named after its prefix.
  const address = path.replace(/\/$/, "") || ["bc", "tb", "bcrt"].flatMap(all)[0];
  if (!address)
    throw new Unreadable("The link names no Bitcoin address. Lightning cannot be paid from here.");
  return { address: readAddress(address, network), sats: [...amounts][0] };
}

export function isLink(text: string): boolean {
  return /^\W*bitcoin:/i.test(text);
}

/** Nothing for an empty field. */
export function parsePayee(
  pasted: string,
  network: NetworkName,
  now = Date.now(),
): { payee?: Payee; problem?: string } {
  try {
    if (pasted.length > MAX_TEXT) throw new Unreadable("That is too long for an address or a payment link.");
    const text = tidy(pasted).replace(/^<(bitcoin:.*)>$/i, "$1");
    if (text === "") return {};
    const [link, path, query = ""] = LINK.exec(text) ?? [];
    return { payee: link ? readLink(path, query, network, now) : { address: readAddress(text, network) } };
  } catch (error) {
    if (error instanceof Unreadable) return { problem: error.message };
    throw error;
  }
}
