// Counts the unconfirmed transactions that a new one would descend from. The router counts the
// pools' alone, and a wallet's change joins their chains.
import { hex } from "@scure/base";
import { RawTx } from "@scure/btc-signer";
import { ifOffered } from "./candid";
import type { Network } from "./network";

/** Bitcoin's mempool takes 25 in a chain, the new one included. */
const MAX_ANCESTORS = 24;
const MAX_LOOKUPS = 200;

function parentsOf(tx: Uint8Array): string[] {
  return RawTx.decode(tx).inputs.map(({ txid }) => hex.encode(txid));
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
