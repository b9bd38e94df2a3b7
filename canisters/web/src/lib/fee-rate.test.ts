// Tests the reading of a miner fee rate that the user types.

import { expect, test } from "vitest";
import { feeRateText, parseFeeRate } from "./fee-rate";

test.each([
  "4.5",
  "4.50 sats/vB",
  "4.5 sat/vbyte",
  "~ 4.5 sat/byte",
  "4,50 s/vB",
  "4500 sat/kvB",
  "0.00004500 BTC/kvB",
  feeRateText(4_500n),
])("%s is 4,500 sats for 1,000 vbytes", (text) => expect(parseFeeRate(text)).toEqual({ rate: 4_500n }));

test.each([
  ["2500", "not the whole fee"],
  ["0.00004500", "relays nothing below"],
  ["0", "relays nothing below"],
  ["450 sats", "for each vbyte"],
  ["-1", "for each vbyte"],
  ["1,500", "could mean"],
])("%s is refused", (text, cause) => {
  expect(parseFeeRate(text)).toEqual({ problem: expect.stringContaining(cause) });
});
