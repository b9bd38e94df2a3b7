// Tests the reading of runestones, which say where a transaction's runes go.

import { readFileSync } from "node:fs";
import { Script } from "@scure/btc-signer";
import { expect, test } from "vitest";
import { allocate, credit } from "./runestone";

const reference = process.env.RUNEWAY_REFERENCE;
const PAYMENT = Uint8Array.of(0x51);

function leb128(value: bigint) {
  return value < 128n ? [Number(value)] : [Number(value % 128n) + 128, ...leb128(value / 128n)];
}

function encipher({ edicts, pointer }) {
  const numbers = [...(pointer === null ? [] : [22n, BigInt(pointer)]), 0n];
  let [lastBlock, lastTx] = [0n, 0n];
  for (const { id, amount, output } of edicts) {
    const [block, tx] = id.split(":").map(BigInt);
    numbers.push(block - lastBlock, block === lastBlock ? tx - lastTx : tx, BigInt(amount), BigInt(output));
    [lastBlock, lastTx] = [block, tx];
  }
  return Script.encode(["RETURN", 13, Uint8Array.from(numbers.flatMap(leb128))]);
}

test.skipIf(!reference)("a runestone is read as ord reads it, or refused", () => {
  const { cases } = JSON.parse(readFileSync(`${reference}/vectors/runes.json`, "utf8"));
  let read = 0;
  for (const { id, inputs, op_return, runestone, expect: expected } of cases) {
    const stone = runestone ? encipher(runestone) : Uint8Array.of(0x6a);
    const scripts = op_return.map((isOpReturn) => (isOpReturn ? stone : PAYMENT));
    const held = new Map();
    inputs.flatMap(Object.entries).forEach(([rune, value]) => credit(held, rune, BigInt(value)));
    let purses;
    try {
      purses = allocate(scripts, held);
    } catch (error) {
      expect(error.message).toContain("no plain transfer");
      continue;
    }
    const outputs = purses.map((purse) =>
      Object.fromEntries([...purse].map(([rune, value]) => [rune, `${value}`])),
    );
    expect({ outputs, burned: {}, cenotaph: false }, id).toEqual(expected);
    read++;
  }
  expect(read).toBeGreaterThan(5);
});
