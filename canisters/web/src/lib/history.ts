// The transactions that this browser sent, and where each stands.
import { sha256 } from "@noble/hashes/sha2.js";
import { hex, utf8 } from "@scure/base";
import { ok } from "./candid";
import type { Amm, Network, Router } from "./network";
import { statuses } from "./status";

const MAX_KEPT = 100;

/** As it is stored. A field is never removed or renamed. */
export interface Sent {
  txid: string;
  title: string;
  /** In milliseconds since 1970. Absent for one that another program sent. */
  time?: number;
  /** A `fingerprint` of what it does. */
  action?: string;
  /** Its block, once that is final. Nobody is asked about it after that. */
  finalAt?: number;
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

/** A browser that stores nothing can still trade. */
function store(network: Network, owner: string, list: Sent[]): void {
  try {
    localStorage.setItem(key(network, owner), JSON.stringify(list.slice(0, MAX_KEPT)));
  } catch (error) {
    console.warn(error);
  }
}

/** Without `sent`, forgets the transaction. */
export function remember(network: Network, owner: string, txid: string, sent?: Sent): void {
  store(network, owner, [
    ...(sent ? [sent] : []),
    ...stored(network, owner).filter((it) => it.txid !== txid),
  ]);
}

export async function follow(network: Network, owner: string): Promise<Followed[]> {
  const exchanges = [network.amm, network.lending];
  for (const exchange of exchanges) {
    const { items } = ok(await exchange.get_pending_txs({ address: owner, after: [], limit: [] }));
    const unknown = items.filter(({ txid }) => stored(network, owner).every((it) => it.txid !== txid));
    unknown.forEach(({ txid }) => remember(network, owner, txid, { txid, title: "Sent from another app" }));
  }
  const sent = stored(network, owner);
  const open = sent.filter(({ finalAt }) => finalAt === undefined);
  const found = await statuses(
    network,
    open.map(({ txid }) => txid),
  );
  const finalAt = (txid: string): number | undefined => {
    const status = found.get(txid);
    return status && "Final" in status ? status.Final.height : undefined;
  };
  // Read again, since a transaction may have been sent meanwhile.
  if (open.some(({ txid }) => finalAt(txid) !== undefined))
    store(
      network,
      owner,
      stored(network, owner).map((it) => ({ ...it, finalAt: it.finalAt ?? finalAt(it.txid) })),
    );
  return sent.map((it) => ({
    ...it,
    status: it.finalAt === undefined ? found.get(it.txid) : { Final: { height: it.finalAt } },
  }));
}

/** Equal for equal actions. */
export function fingerprint(action: Router.Action): string {
  const text = JSON.stringify(action, (_, value: unknown) =>
    typeof value === "bigint" ? `${value}` : value,
  );
  return hex.encode(sha256(utf8.decode(text))).slice(0, 16);
}

/** Whether this browser sent the same action, and that is still pending. It is only a courtesy, so it never fails. */
export async function pendingTwin(network: Network, owner: string, action: Router.Action): Promise<boolean> {
  const print = fingerprint(action);
  const twin = stored(network, owner).find((it) => it.action === print && it.finalAt === undefined);
  const found = twin && (await statuses(network, [twin.txid]).catch(() => undefined));
  return !!twin && "Pending" in (found?.get(twin.txid) ?? {});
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
