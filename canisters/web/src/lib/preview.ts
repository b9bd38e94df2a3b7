// What a transaction does to the wallet, from its PSBT, the wallet's UTXOs and the pools' own.
// The router's account of it is only compared.
import { hex } from "@scure/base";
import { Address, OutScript, SigHash, Transaction } from "@scure/btc-signer";
import { ADDRESS_FORMATS } from "./addresses";
import { BTC } from "./amounts";
import { Refusal } from "./candid";
import { readLimits } from "./limits";
import type { Network, Router } from "./network";
import { POOL_MOVED } from "./refusals";
import { allocate, credit, isOpReturn, type Purse } from "./runestone";

export const MAX_MINER_FEE = 500_000n;

export interface Preview {
  /** Net, by coin. What leaves is negative. */
  changes: Purse;
  /** The same for each pool, by its address. */
  pools: Map<string, Purse>;
  /** What the recipient gets, unless that is the wallet itself. */
  paid: Purse;
  minerFee: bigint;
}

/** Each coin that may leave. One without an amount has no limit. */
export type Allowance = { id: string; value?: bigint }[];

/** What the user asked for. The miner fee and a new pool's carrier come on top. */
export interface Bounds {
  spends: Allowance;
  yields?: Router.CoinBalance;
  /** The address that gets the yield in place of the wallet. */
  recipient?: string;
  /** The user's own, in sats for 1,000 vbytes. */
  feeRate?: bigint;
  /** The one pool in which anything but a swap may happen, and what may. */
  acts?: { pool: string; actions: string[]; paysOut: Allowance };
}

/** The transaction spends a UTXO that is gone. */
export class Stale extends Error {
  constructor(message = POOL_MOVED) {
    super(message);
  }
}

export function readPsbt(psbt: Uint8Array): Transaction {
  return Transaction.fromPSBT(psbt, { allowUnknownOutputs: true });
}

function require(holds: boolean, cause: string): asserts holds {
  if (!holds) throw new Error(cause);
}

/** By outpoint, each with its address. */
type Known = Map<string, [string, Router.Utxo]>;

async function knownUtxos(
  network: Network,
  prepared: Router.Prepared,
  accounts: Router.Account[],
): Promise<Known> {
  const [exchanges, { needsProofEnabled }] = await Promise.all([
    network.orchestrator.get_registered_exchanges(),
    readLimits(network),
  ]);
  const pools = prepared.intention_set.intentions.map(async ({ exchange_id, pool_address }) => {
    const exchange = exchanges.find((it) => it.exchange_id === exchange_id);
    if (exchange && !("Active" in exchange.status))
      throw new Refusal(
        `REE has stopped the exchange ${exchange_id}; try again once its operators resume it`,
      );
    if (needsProofEnabled && exchange?.utxo_proof_enabled[0] === false)
      throw new Refusal(
        `${exchange_id} is unavailable, because REE has it registered without UTXO proofs; tell this site's operator`,
      );
    const [pool] = exchange
      ? await network.exchange(exchange.canister_id).get_pool_info({ pool_address })
      : [];
    if (!pool) throw new Refusal(`REE knows no such pool of ${exchange_id}`);
    return { address: pool_address, utxos: pool.utxos };
  });
  const holders = [...(await Promise.all(pools)), ...accounts];
  return new Map(
    holders.flatMap(({ address, utxos }) =>
      utxos.map((utxo) => [`${utxo.txid}:${utxo.vout}`, [address, utxo]]),
    ),
  );
}

function effects(
  network: Network,
  prepared: Router.Prepared,
  known: Known,
  own: string[],
  recipient?: string,
): Preview {
  const psbt = readPsbt(hex.decode(prepared.psbt_hex));
  const addressOf = (script: Uint8Array): string =>
    Address(ADDRESS_FORMATS[network.name]).encode(OutScript.decode(script));
  const [changes, runes, paid]: Purse[] = [new Map(), new Map(), new Map()];
  const pools = new Map(
    prepared.intention_set.intentions.map(({ pool_address }): [string, Purse] => [pool_address, new Map()]),
  );
  const purseOf = (address: string): Purse | undefined =>
    own.includes(address) ? changes : pools.get(address);
  for (let index = 0; index < psbt.inputsLength; index++) {
    const { txid, index: vout, witnessUtxo, sighashType = SigHash.DEFAULT } = psbt.getInput(index);
    require(!!txid && !!witnessUtxo, `input ${index} does not say what it spends`);
    require(sighashType === SigHash.DEFAULT ||
      sighashType === SigHash.ALL, `input ${index} would not sign all of it`);
    const [holder, [listedAt, utxo] = []] = [
      addressOf(witnessUtxo.script),
      known.get(`${hex.encode(txid)}:${vout}`),
    ];
    if (!utxo && !own.includes(holder)) throw new Stale();
    require(listedAt === holder &&
      utxo?.sats === witnessUtxo.amount, `input ${index} is not one that was offered`);
    utxo.coins.forEach(({ id, value }) => credit(runes, id, value));
    for (const { id, value } of [...utxo.coins, { id: BTC, value: utxo.sats }])
      credit(purseOf(holder) as Purse, id, -value);
  }

  const outputs = Array.from({ length: psbt.outputsLength }, (_, index) => psbt.getOutput(index));
  const scripts = outputs.map(({ script }) => script ?? new Uint8Array());
  allocate(scripts, runes).forEach((purse, index) => {
    credit(purse, BTC, outputs[index].amount ?? 0n);
    if (isOpReturn(scripts[index])) return require(purse.size === 0, "it burns coins");
    const address = addressOf(scripts[index]);
    const payee = purseOf(address) ?? (address === recipient ? paid : undefined);
    require(!!payee, "it pays somebody else");
    purse.forEach((value, id) => credit(payee, id, value));
  });
  return { changes, pools, paid, minerFee: psbt.fee };
}

function isWithin(changes: Purse, allowance: Allowance, extraSats = 0n): boolean {
  return [...changes].every(([id, change]) => {
    const { value: most } = allowance.find((it) => it.id === id) ?? { value: 0n };
    return most === undefined || -change <= most + (id === BTC ? extraSats : 0n);
  });
}

function checkBounds(
  { changes, pools, paid, minerFee }: Preview,
  prepared: Router.Prepared,
  { spends, yields, acts, recipient, feeRate }: Bounds,
  carrierSats: bigint,
): void {
  const unexplained = new Map(changes);
  prepared.changes.forEach(({ coin, amount }) => credit(unexplained, coin, -amount));
  require(unexplained.size === 0, "it moves other amounts than the router says");
  require(minerFee <= MAX_MINER_FEE, "its miner fee is out of all proportion");
  // Change that would be dust goes to the miner too.
  const chosenFee = feeRate && (feeRate * prepared.vbytes) / 1_000n + 2n * carrierSats;
  require(!chosenFee || minerFee <= chosenFee, "it pays the miner more than your fee rate");

  const overhead = (id: string): bigint => (id === BTC ? minerFee + carrierSats : 0n);
  const quoted = prepared.quote.filter(() => !acts);
  require(!!acts || quoted.length > 0, "it comes without a quote");
  for (const allowance of [spends, ...quoted.map(({ input }) => [input])]) {
    require(isWithin(changes, allowance, overhead(BTC)), "it spends more than was quoted");
  }
  if (acts) {
    const moved = pools.get(acts.pool);
    require(!!moved && isWithin(moved, acts.paysOut), "it takes more from the pool than was asked");
  }
  for (const { id, value } of [...(yields ? [yields] : []), ...quoted.map(({ output }) => output)]) {
    const arrives = (changes.get(id) ?? 0n) + (paid.get(id) ?? 0n);
    require(arrives + overhead(id) >= value, "it yields less than was quoted");
  }
  if (recipient) {
    const due = yields && paid.get(yields.id);
    require(!!due && due >= yields.value, "it pays the recipient less than was asked");
    require((changes.get(yields.id) ?? 0n) >=
      -overhead(yields.id), "it pays the recipient more than it buys");
    const isDue = ([id, value]: [string, bigint]): boolean =>
      id === yields.id || (id === BTC && value <= carrierSats);
    require([...paid].every(isDue), "it pays the recipient other coins too");
  }
  for (const { pool_address, action, action_params } of prepared.intention_set.intentions) {
    const allowed = pool_address === acts?.pool ? acts.actions : acts?.actions.length === 1 ? [] : ["swap"];
    // A parameter could name another beneficiary.
    require(allowed.includes(action) && action_params === "", "it does something else than was asked");
  }
}

/** Throws `Stale` if a pool has moved since the transaction was built. */
export async function requireSamePools(network: Network, prepared: Router.Prepared): Promise<void> {
  const [known, psbt] = [await knownUtxos(network, prepared, []), readPsbt(hex.decode(prepared.psbt_hex))];
  for (let index = 0; index < psbt.inputsLength; index++) {
    const { txid = new Uint8Array(), index: vout } = psbt.getInput(index);
    const isOwn = prepared.inputs_to_sign.some((input) => input.index === index);
    if (!isOwn && !known.has(`${hex.encode(txid)}:${vout}`)) throw new Stale();
  }
}

/** Throws unless the transaction is safe to sign. */
export async function inspect(
  network: Network,
  prepared: Router.Prepared,
  wallet: Router.Wallet,
  bounds: Bounds,
): Promise<Preview> {
  const accounts = [wallet.payment, ...wallet.runes];
  const [known, own] = [
    await knownUtxos(network, prepared, accounts),
    accounts.map(({ address }) => address),
  ];
  const { minOutputSats } = await readLimits(network);
  try {
    require(own.includes(prepared.intention_set.initiator_address), "it is for another owner");
    const recipient = own.includes(bounds.recipient ?? "") ? undefined : bounds.recipient;
    const preview = effects(network, prepared, known, own, recipient);
    checkBounds(preview, prepared, { ...bounds, recipient }, minOutputSats);
    return preview;
  } catch (error) {
    if (error instanceof Stale) throw error;
    throw new Error(
      `This transaction is not safe to sign: ${error instanceof Error ? error.message : error}`,
      { cause: error },
    );
  }
}
