// Tests the reading of Bitcoin addresses.

import { expect, test } from "vitest";
import { parsePayee } from "./addresses";

// From BIP-173, BIP-86, BIP-13's first use and the genesis block.
const SEGWIT = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";
const TAPROOT = "bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr";
const NESTED = "3J98t1WpEZ73CNmQviecrnyiWrnqRhWNLy";
const LEGACY = "1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa";

test.each([
  (it) => ` ${it}\r\n`,
  (it) => `"${it}",`,
  (it) => `\u202a${it}\u202c`,
  (it) => it.match(/.{1,4}/g).join(" "),
  (it) => (it.startsWith("bc1") ? it.toUpperCase() : it),
  (it) => `Alice <${it}>`,
  (it) => `addr(${it})#8rap84p2`,
  (it) => `{\n  "addresses": [\n    "${it}"\n  ]\n}`,
  (it) => `bitcoin:${it}`,
  (it) => `BITCOIN:${it}?label=Luke-Jr&lightning=lnbc1abc`,
  (it) => `bitcoin://${it}/`,
  (it) => `bitcoin:?bc=${it}`,
])("an address is read in its wrapping %#", (wrap) => {
  for (const address of [SEGWIT, TAPROOT, NESTED])
    expect(parsePayee(wrap(address), "mainnet")).toEqual({ payee: { address } });
});

test.each([
  ["amount=20.3&label=Luke-Jr", 2_030_000_000n],
  ["amount=0.00150000&message=Donation%20for%20xyz&somethingyoudontunderstand=50", 150_000n],
  ["label=100%&amp;AMOUNT=.5", 50_000_000n],
  ["amount=50&time=1000&exp=3600", 5_000_000_000n],
  ["amount=0", undefined],
])("a link's amount is in BTC: %s", (query, sats) => {
  expect(parsePayee(`bitcoin:${SEGWIT}?${query}`, "mainnet", 2_000_000)).toEqual({
    payee: { address: SEGWIT, sats },
  });
});

test.each([
  [`bitcoin:${SEGWIT}?req-somethingyoudontunderstand=50`, "requires req-something"],
  [`bitcoin:${SEGWIT}?amount=1&amount=2`, "two amounts"],
  [`bitcoin:${SEGWIT}?amount=50,000.00`, "not in BTC"],
  [`bitcoin:${SEGWIT}?amount=0.000000001`, "not in BTC"],
  [`bitcoin:${SEGWIT}?time=1000&exp=3600`, "expired"],
  ["bitcoin:?lightning=lnbc1abc", "no Bitcoin address"],
  ["tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx", "for a test network"],
  [LEGACY, "legacy"],
  [SEGWIT.replace("w508", "w509"), "wrong or missing character"],
  [SEGWIT.replace("bc1", "Bc1"), "mixes capitals"],
  ["bc1qw508…v8f3t4", "shortened"],
  [`${SEGWIT}, 0.5`, "one address alone"],
  [`${SEGWIT} ${NESTED}`, "one address alone"],
  ["5HueCGU8rMjxEXxiPuD5BDku4MkFqeZyd4dZ1jvhTVqvbTLvyTJ", "private key"],
  ["alice@example.com", "Lightning"],
  ["<b>x</b>", "not a Bitcoin address"],
])("%s gets its cause", (text, cause) => {
  expect(parsePayee(text, "mainnet")).toEqual({ problem: expect.stringContaining(cause) });
});
