// Where a transaction's runes go. It reads the plain transfers that the router builds, and refuses
// all else, so that it need not know every way in which a runestone can burn them.
import { Script } from "@scure/btc-signer";

export type Purse = Map<string, bigint>;

const [OP_RETURN, OP_13] = [0x6a, 0x5d];
const [BODY_TAG, BINDING_TAG, PROTOSTONE_TAG] = [0n, 87n, 16_383n];

export function credit(purse: Purse, id: string, value: bigint): void {
  const sum = (purse.get(id) ?? 0n) + value;
  if (sum === 0n) purse.delete(id);
  else purse.set(id, sum);
}

export function isOpReturn(script: Uint8Array): boolean {
  return script[0] === OP_RETURN;
}

function require(holds: boolean): asserts holds {
  if (!holds) throw new Error("it has a runestone that is no plain transfer");
}

function integers(script: Uint8Array): bigint[] {
  require(script[1] === OP_13);
  const pushes = Script.decode(script.slice(2));
  require(pushes.every((push) => push instanceof Uint8Array));
  const all: bigint[] = [];
  let [value, shift] = [0n, 0n];
  for (const byte of pushes.flatMap((push) => [...push])) {
    [value, shift] = [value | (BigInt(byte & 0x7f) << shift), shift + 7n];
    require(shift <= 19n * 7n && value >> 128n === 0n);
    if (byte < 0x80) {
      all.push(value);
      [value, shift] = [0n, 0n];
    }
  }
  require(shift === 0n);
  return all;
}

/** The runes of each output, from those of all the inputs together. */
export function allocate(outputs: Uint8Array[], inputs: Purse): Purse[] {
  const [stone, ...others] = outputs.filter(isOpReturn);
  const numbers = stone ? integers(stone) : [];
  if (numbers[0] === BINDING_TAG) require(numbers.splice(0, 2).length === 2);
  require(
    others.length === 0 && (numbers.length === 0 || numbers.shift() === BODY_TAG) && numbers.length % 4 === 0,
  );

  const [left, purses] = [new Map(inputs), outputs.map((): Purse => new Map())];
  const send = (id: string, value: bigint, output: number): void => {
    require(output in outputs && !isOpReturn(outputs[output]));
    credit(left, id, -value);
    credit(purses[output], id, value);
  };
  for (let block = 0n, tx = 0n; numbers.length > 0;) {
    const [blocks, txs, wanted, output] = numbers.splice(0, 4);
    [block, tx] = [block + blocks, blocks === 0n ? tx + txs : txs];
    require(block > 0n && block >> 64n === 0n && tx >> 32n === 0n);
    const held = left.get(`${block}:${tx}`) ?? 0n;
    send(`${block}:${tx}`, wanted === 0n || wanted > held ? held : wanted, Number(output));
  }
  const first = outputs.findIndex((script) => !isOpReturn(script));
  new Map(left).forEach((value, id) => send(id, value, first));
  return purses;
}

/** Alkanes and other protorunes move by fields of their own in a runestone. A malformed one counts too. */
export function hasProtostone(script: Uint8Array): boolean {
  if (!isOpReturn(script) || script[1] !== OP_13) return false;
  try {
    const tags = integers(script).filter((_, index) => index % 2 === 0);
    return tags.find((tag) => tag === BODY_TAG || tag === PROTOSTONE_TAG) === PROTOSTONE_TAG;
  } catch {
    return true;
  }
}
