// Lists an address's outputs, without their runes: from an explorer, or else from the Bitcoin canister.
import { hex } from "@scure/base";
import { allPages, ifOffered, ok } from "../lib/candid";
import type { Network, Orchestrator } from "../lib/network";
import { ask } from "../lib/services";

/** Of 1,000 outputs each, newest first. */
const MAX_PAGES = 50;
const BITCOIN_NETWORKS = {
  mainnet: { mainnet: null },
  testnet4: { testnet: null },
  regtest: { regtest: null },
};

export interface Listed {
  txid: string;
  vout: number;
  sats: bigint;
  /** Absent until it is mined. */
  height?: number;
}

interface EsploraUtxo {
  txid: string;
  vout: number;
  value: number;
  status: { block_height?: number };
}

/** Nothing from a devnet of release 0.1.0, which lacks the method. */
async function fromBitcoinCanister(
  { bitcoin, name }: Network,
  address: string,
): Promise<Listed[] | undefined> {
  const listed: Listed[] = [];
  let filter: [] | [Orchestrator.UtxosFilter] = [];
  for (let count = 0; count < MAX_PAGES; count++) {
    const page: Orchestrator.GetUtxosResponse | undefined = await ifOffered(
      bitcoin.bitcoin_get_utxos_query({ network: BITCOIN_NETWORKS[name], address, filter }),
    );
    if (!page) return undefined;
    for (const { outpoint, value, height } of page.utxos) {
      // A txid is written in the reverse of its bytes' order.
      const txid = hex.encode(Uint8Array.from(outpoint.txid).reverse());
      listed.push({ txid, vout: outpoint.vout, sats: value, height });
    }
    if (page.next_page.length === 0) break;
    filter = [{ page: page.next_page[0] }];
  }
  return listed;
}

/** A devnet of release 0.1.0 has no other list. */
async function fromOldDevnet({ devnet }: Network, address: string): Promise<Listed[]> {
  if (!devnet) throw new Error("Neither the block explorer nor the Bitcoin canister can list your coins.");
  const listed = await allPages(async (after) => {
    const { utxos, next } = ok(await devnet.get_utxos({ address, after, limit: [] }));
    return { items: utxos, next };
  });
  return listed.map(({ utxo: { txid, vout, sats }, height: [height] }) => ({ txid, vout, sats, height }));
}

export function lister(network: Network): (address: string) => Promise<Listed[]> {
  /** electrs refuses an address for good once it has had over 500 UTXOs, so it is not asked again. */
  const crowded = new Set<string>();
  async function fromExplorer(address: string): Promise<Listed[] | undefined> {
    const { explorer } = network.services;
    if (!explorer || crowded.has(address)) return undefined;
    const response = await ask(`${explorer}/api/address/${encodeURIComponent(address)}/utxo`);
    if (response?.status === 400) crowded.add(address);
    const listed: EsploraUtxo[] | undefined = response?.ok
      ? await response.json().catch(() => undefined)
      : undefined;
    if (!Array.isArray(listed)) return undefined;
    return listed.map(({ txid, vout, value, status }) => ({
      txid,
      vout,
      sats: BigInt(value),
      height: status.block_height,
    }));
  }
  return async (address) =>
    (await fromExplorer(address)) ??
    (await fromBitcoinCanister(network, address)) ??
    fromOldDevnet(network, address);
}
