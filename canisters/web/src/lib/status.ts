// Where transactions stand: by Runeway's exchanges, or else by the Orchestrator, or else by the explorer.
import { ifOffered, ok } from "./candid";
import type { Amm, Network } from "./network";
import { askJson } from "./services";

/** Each costs a query of its own. */
const MAX_ASKED_ONE_BY_ONE = 20;
/** The exchanges hear of a block or a rollback one after the other, so the least hopeful counts. */
const BY_HOPE = ["RolledBack", "Pending", "Confirmed", "Final"];

async function mined({ amm }: Network, height: number): Promise<Amm.TxStatus> {
  const [final = -1] = ok(await amm.get_chain_status({})).final_height;
  return height <= final ? { Final: { height } } : { Confirmed: { height } };
}

/** For a transaction that passed through none of Runeway's pools, such as a trade on RichSwap alone. */
async function elsewhere(network: Network, txid: string): Promise<Amm.TxStatus | undefined> {
  const [sent] = (await ifOffered(network.orchestrator.get_tx_sent(txid))) ?? [];
  const [status] = sent?.status ?? [];
  if (status && "Rejected" in status)
    return { RolledBack: { reason_code: /^\d\d\b/.exec(status.Rejected)?.[0] ?? "", mined_at: [] } };
  if (sent?.included_block[0]) return mined(network, sent.included_block[0].block_height);
  if (status) return { Pending: null };
  // The Orchestrator's operators clear its old records.
  const { explorer } = network.services;
  const known = explorer
    ? await askJson<{ block_height?: number }>(`${explorer}/api/tx/${txid}/status`)
    : undefined;
  return known?.block_height ? mined(network, known.block_height) : undefined;
}

/** By txid. One that nobody knows is left out. */
export async function statuses(network: Network, txids: string[]): Promise<Map<string, Amm.TxStatus>> {
  const lists = await Promise.all(
    [network.amm, network.lending].map(async (exchange) => ok(await exchange.get_tx_statuses({ txids }))),
  );
  const hope = ({ status }: Amm.TxInfo): number => BY_HOPE.findIndex((name) => name in status);
  const found = new Map(
    lists
      .flat()
      .sort((a, b) => hope(b) - hope(a))
      .map(({ txid, status }) => [txid, status]),
  );
  for (const txid of txids.filter((it) => !found.has(it)).slice(0, MAX_ASKED_ONE_BY_ONE)) {
    const status = await elsewhere(network, txid);
    if (status) found.set(txid, status);
  }
  return found;
}

/** Nothing unless it was sent, and has not been rolled back. */
export async function standing(network: Network, txid: string): Promise<string | undefined> {
  const status = (await statuses(network, [txid])).get(txid);
  if (!status || "RolledBack" in status) return undefined;
  if ("Pending" in status) return "It is pending until a block confirms it.";
  return "Final" in status
    ? `It is final, in block ${status.Final.height}.`
    : `It is confirmed, in block ${status.Confirmed.height}.`;
}
