// Finds an address's UTXOs with their runes, as REE sees them. Neither extension lists both.
import { BTC } from "../lib/amounts";
import { ownTransactions } from "../lib/ancestry";
import { ifOffered } from "../lib/candid";
import { type Held, outpoint } from "../lib/funds";
import { readLimits } from "../lib/limits";
import type { Network, Router } from "../lib/network";
import { usedOutputs } from "../lib/used";
import { type Listed, lister } from "./listing";
import type { UtxoSource } from "./wallet";

const OUTPOINTS_PER_CALL = 256;
/** Each costs a query. */
const MAX_PENDING_WITH_RUNES = 25;

type Runes = Map<string, Router.CoinBalance[]>;

/** Adds the runes of the outputs that `known` lacks. */
async function lookUpRunes({ indexer }: Network, listed: Listed[], known: Runes): Promise<void> {
  const unknown = listed.map(outpoint).filter((it) => !known.has(it));
  while (unknown.length > 0) {
    const batch = unknown.splice(0, OUTPOINTS_PER_CALL);
    const reply = await indexer.get_rune_balances_for_outputs(batch);
    if (!("Ok" in reply) || reply.Ok.length !== batch.length)
      throw new Error("The runes indexer cannot list your runes.");
    reply.Ok.forEach(([runes = []], index) =>
      known.set(
        batch[index],
        runes.map(({ rune_id, amount }) => ({ id: rune_id, value: amount })),
      ),
    );
  }
}

/**
 * What REE's pending transactions pay the address, less what others of them spend. A stranger's payment
 * has to wait, because the stranger can drop it, and with it whatever spends it. `used` is the whole wallet's.
 */
async function pendingOutputs(network: Network, address: string, used: Set<string>): Promise<Held[]> {
  const { orchestrator } = network;
  const [listed = [], { change }] = await Promise.all([
    ifOffered(orchestrator.get_zero_confirmed_utxos_of_address(address)),
    readLimits(network),
  ]);
  const unspent = listed.filter((it) => !used.has(it.outpoint));
  const takesChange = change !== "refused";
  const txidOf = (it: { outpoint: string }): string => it.outpoint.split(":")[0];
  const own = await ownTransactions(network, unspent.map(txidOf), used);
  const withRunes = unspent.filter((it) => it.maybe_rune.length > 0 && own.has(txidOf(it)));
  const txids = [...new Set(withRunes.map(txidOf))].slice(0, MAX_PENDING_WITH_RUNES);
  // The list names one rune of an output. Only its transaction's record has them all.
  const records = await Promise.all(
    txids.map(async (txid) => (await ifOffered(orchestrator.get_tx_execution_context_view(txid))) ?? []),
  );
  const outputs = records.flat().flatMap((record) => record.coins_in_outputs.coins_in_outputs);
  const runes: Runes = new Map(
    outputs.map(({ utxo }) => [outpoint(utxo), utxo.coins.filter(({ id }) => id !== BTC)]),
  );
  return unspent.map(({ outpoint: place, value, maybe_rune }) => {
    const [[txid, vout], coins] = [place.split(":"), maybe_rune.length > 0 ? runes.get(place) : []];
    return {
      txid,
      vout: Number(vout),
      sats: value,
      coins: coins ?? maybe_rune,
      state: takesChange && own.has(txid) && coins ? "change" : "waiting",
    };
  });
}

export function utxoSource(network: Network): UtxoSource {
  const list = lister(network);
  /** The indexer's answers hold as long as its last block is the same. */
  let memory = { tip: "", runes: new Map() as Runes };
  return async (address, others = []) => {
    const [[indexed, tip], listed, usedByAddress] = await Promise.all([
      network.indexer.get_latest_block(),
      list(address),
      Promise.all([address, ...others].map((it) => usedOutputs(network, it))),
    ]);
    const used = new Set(usedByAddress.flatMap((outpoints) => [...outpoints]));
    if (memory.tip !== tip) memory = { tip, runes: new Map() };
    const { runes } = memory;
    const unspent = listed.filter((it) => !used.has(outpoint(it)));
    // Beyond the indexer's last block, an output with runes would look like one without.
    const isIndexed = ({ height = Infinity }: Listed): boolean => height <= indexed;
    const [pending] = await Promise.all([
      pendingOutputs(network, address, used),
      lookUpRunes(network, unspent.filter(isIndexed), runes),
    ]);
    // The sources hear of a block one after the other, so an output can be in both lists.
    const held = new Map(pending.map((it) => [outpoint(it), it]));
    for (const it of unspent) {
      const utxo = { txid: it.txid, vout: it.vout, sats: it.sats, coins: runes.get(outpoint(it)) ?? [] };
      if (!held.has(outpoint(it)))
        held.set(outpoint(it), { ...utxo, state: isIndexed(it) ? "confirmed" : "waiting" });
    }
    return [...held.values()];
  };
}
