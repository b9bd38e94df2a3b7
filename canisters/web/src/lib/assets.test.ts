// Tests how the page tells that a UTXO may carry assets besides sats and runes.

import { hex } from "@scure/base";
import { RawTx } from "@scure/btc-signer";
import { expect, test } from "vitest";
import { mayCarryAsset } from "./assets";

const TAPROOT = `5120${"11".repeat(32)}`;
/** A key, OP_CHECKSIG, OP_FALSE, OP_IF, the tag, a body and OP_ENDIF. */
const envelope = (tag: string) => [
  "aa".repeat(64),
  `20${"22".repeat(32)}ac0063${tag}00016168`,
  `c0${"22".repeat(32)}`,
];

function transaction(lastScript: string, witness = ["aa".repeat(64)]) {
  const outputs = [
    [50_000n, TAPROOT],
    [546n, TAPROOT],
    [900_000n, TAPROOT],
    [0n, lastScript],
  ] as const;
  return hex.encode(
    RawTx.encode({
      version: 2,
      segwitFlag: true,
      inputs: [{ txid: new Uint8Array(32), index: 0, finalScriptSig: new Uint8Array(), sequence: 0 }],
      outputs: outputs.map(([amount, script]) => ({ amount, script: hex.decode(script) })),
      witnesses: [witness.map((item) => hex.decode(item))],
      lockTime: 0,
    }),
  );
}

test.each([
  ["a payment", transaction(TAPROOT), [false, false, false]],
  ["a transfer of runes", transaction("6a5d0800c0a23301ff7f01"), [false, false, false]],
  ["a transfer of 16,383 runes", transaction("6a5d0a570100c0a23301ff7f01"), [false, false, false]],
  ["a protostone", transaction("6a5d061600ff7f8101"), [true, true, true]],
  ["an inscription", transaction(TAPROOT, envelope("036f7264")), [true, true, false]],
  ["an atomical", transaction(TAPROOT, envelope("0461746f6d")), [true, true, false]],
])("the outputs of %s", (_, tx, expected) => {
  expect([0, 1, 2].map((vout) => mayCarryAsset(tx, vout))).toEqual(expected);
});
