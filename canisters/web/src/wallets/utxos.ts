// Neither extension lists UTXOs with their runes. An explorer lists them, and REE's indexer adds the runes.
import { allPages, ok } from "../lib/candid";
import type { Network, Router } from "../lib/network";
import type { UtxoSource } from "./wallet";

export const EXPLORERS = {
  mainnet: "https://mempool.space",
  testnet4: "https://mempool.space/testnet4",
  regtest: undefined,
};
const OUTPOINTS_PER_CALL = 256;

interface Listed {
  txid: string;
  vout: number;
  value: number;
  status: { block_height?: number };
}

export function utxoSource(network: Network): UtxoSource {
  const explorer = EXPLORERS[network.name];
  return explorer ? fromExplorer(explorer, network.indexer) : fromLedger(network);
}

function fromLedger({ orchestrator }: Network): UtxoSource {
  return async (address) => {
    const listed = await allPages(async (after) => {
      const { utxos, next } = ok(await orchestrator.get_utxos({ address, after, limit: [] }));
      return { items: utxos, next };
    });
    return listed.filter(({ height }) => height.length > 0).map(({ utxo }) => utxo);
  };
}

export function fromExplorer(explorer: string, indexer: Network["indexer"]): UtxoSource {
  return async (address) => {
    const [[indexed], response] = await Promise.all([
      indexer.get_latest_block(),
      fetch(`${explorer}/api/address/${encodeURIComponent(address)}/utxo`),
    ]);
    if (!response.ok) throw new Error(`The block explorer cannot list your coins (${response.status}).`);
    // Beyond the indexer's last block, an output with runes would look like one without.
    const listed = ((await response.json()) as Listed[]).filter(
      ({ status }) => (status.block_height ?? Infinity) <= indexed,
    );
    const utxos: Router.Utxo[] = [];
    while (listed.length > 0) {
      const batch = listed.splice(0, OUTPOINTS_PER_CALL);
      const reply = await indexer.get_rune_balances_for_outputs(
        batch.map(({ txid, vout }) => `${txid}:${vout}`),
      );
      if (!("Ok" in reply)) throw new Error("The runes indexer cannot list your runes.");
      batch.forEach(({ txid, vout, value }, index) => {
        const coins = (reply.Ok[index][0] ?? []).map(({ rune_id, amount }) => ({
          id: rune_id,
          value: amount,
        }));
        utxos.push({ txid, vout, sats: BigInt(value), coins });
      });
    }
    return utxos;
  };
}
