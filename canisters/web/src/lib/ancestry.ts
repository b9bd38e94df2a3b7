// Reads what pending transactions spend: to tell a wallet's own from a stranger's, and to count those
// that a new one would descend from. The router counts the pools' alone, and a wallet's change joins
// their chains.
import { hex } from "@scure/base";
import { RawTx } from "@scure/btc-signer";
import { ifOffered } from "./candid";
import { outpoint } from "./funds";
import type { Network } from "./network";
import type { SentTx } from "./ree-idl";

/** Bitcoin's mempool takes 25 in a chain, the new one included. */
const MAX_ANCESTORS = 24;
const MAX_LOOKUPS = 200;

function parentsOf(tx: Uint8Array): string[] {
  return RawTx.decode(tx).inputs.map(({ txid }) => hex.encode(txid));
}

/** Those of REE's pending transactions `txids` that spend one of a wallet's `used` outputs. */
export async function ownTransactions(
  { orchestrator }: Network,
  txids: string[],
  used: Set<string>,
): Promise<Set<string>> {
  const asked = used.size > 0 ? [...new Set(txids)].slice(0, MAX_LOOKUPS) : [];
  const records = await Promise.all(
    asked.map(async (txid) => (await ifOffered(orchestrator.get_tx_sent(txid))) ?? []),
  );
  const spendsOwn = ({ sent_tx_hex }: SentTx): boolean =>
    RawTx.decode(hex.decode(sent_tx_hex)).inputs.some(({ txid, index }) =>
      used.has(outpoint({ txid: hex.encode(txid), vout: index })),
    );
  return new Set(asked.filter((_, index) => records[index].some(spendsOwn)));
}

/** False too if it cannot tell within its limit of queries, which leaves the decision to REE. */
export async function isChainTooLong({ orchestrator }: Network, unsignedTx: Uint8Array): Promise<boolean> {
  const seen = new Set<string>();
  let [generation, pending] = [parentsOf(unsignedTx), 0];
  while (generation.length > 0 && pending <= MAX_ANCESTORS && seen.size < MAX_LOOKUPS) {
    const fresh = [...new Set(generation)]
      .filter((txid) => !seen.has(txid))
      .slice(0, MAX_LOOKUPS - seen.size);
    fresh.forEach((txid) => seen.add(txid));
    const records = await Promise.all(
      fresh.map(async (txid) => (await ifOffered(orchestrator.get_tx_sent(txid))) ?? []),
    );
    const unconfirmed = records.flat().filter(({ status: [status] }) => status && "Pending" in status);
    pending += unconfirmed.length;
    generation = unconfirmed.flatMap(({ sent_tx_hex }) => parentsOf(hex.decode(sent_tx_hex)));
  }
  return pending > MAX_ANCESTORS;
}
