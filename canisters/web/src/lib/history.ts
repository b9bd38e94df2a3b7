// The transactions that this browser sent, and where each stands.
import { ok } from "./candid";
import type { Amm, Network } from "./network";

const MAX_KEPT = 100;

/** As it is stored. A field is never removed or renamed. */
export interface Sent {
  txid: string;
  title: string;
  /** In milliseconds since 1970. Absent for one that another program sent. */
  time?: number;
}

export interface Followed extends Sent {
  status?: Amm.TxStatus;
}

const key = (network: Network, owner: string): string => `runeway/1/${network.name}/sent/${owner}`;

function stored(network: Network, owner: string): Sent[] {
  try {
    const list: Sent[] = JSON.parse(localStorage.getItem(key(network, owner)) ?? "[]");
    return list.filter(({ txid, title }) => /^[0-9a-f]{64}$/.test(txid) && typeof title === "string");
  } catch {
    return [];
  }
}

/** Without `sent`, forgets the transaction. A browser that stores nothing can still trade. */
export function remember(network: Network, owner: string, txid: string, sent?: Sent): void {
  const list = [...(sent ? [sent] : []), ...stored(network, owner).filter((it) => it.txid !== txid)];
  try {
    localStorage.setItem(key(network, owner), JSON.stringify(list.slice(0, MAX_KEPT)));
  } catch (error) {
    console.warn(error);
  }
}

export async function follow(network: Network, owner: string): Promise<Followed[]> {
  const exchanges = [network.amm, network.lending];
  for (const exchange of exchanges) {
    const { items } = ok(await exchange.get_pending_txs({ address: owner, after: [], limit: [] }));
    const unknown = items.filter(({ txid }) => stored(network, owner).every((it) => it.txid !== txid));
    unknown.forEach(({ txid }) => remember(network, owner, txid, { txid, title: "Sent from another app" }));
  }
  const sent = stored(network, owner);
  const request = { txids: sent.map(({ txid }) => txid) };
  const infos = (
    await Promise.all(exchanges.map(async (exchange) => ok(await exchange.get_tx_statuses(request))))
  ).flat();
  // The exchanges hear of a block or a rollback one after the other, so the least hopeful counts.
  const rank = ({ status }: Amm.TxInfo): number =>
    ["RolledBack", "Pending", "Confirmed", "Final"].findIndex((name) => name in status);
  infos.sort((a, b) => rank(a) - rank(b));
  return sent.map((it) => ({ ...it, status: infos.find(({ txid }) => txid === it.txid)?.status }));
}

/** REE's reason codes. */
export function reason(code: string): string {
  const reasons: Record<string, string> = {
    "00": "Bitcoin's mempool dropped it, or a transaction that it was built on",
    "01": "Another transaction replaced it",
    "02": "Another transaction spent the same coins first",
    "03": "Its replacement failed",
    "04": "A coin that it spends no longer exists",
    "50": "It broke a rule of Bitcoin's mempool",
    "51": "Its signatures were not valid",
    "70": "An exchange refused its part",
    "71": "An exchange gave a faulty answer",
  };
  return Object.hasOwn(reasons, code) ? reasons[code] : "REE gave no reason";
}
