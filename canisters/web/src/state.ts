// What every view shares, and the hooks that read from the network and from the page's address.
import { createContext, use, useEffect, useEffectEvent, useState, useSyncExternalStore } from "react";
import type { Catalog } from "./lib/catalog";
import type { Funds } from "./lib/funds";
import type { Network } from "./lib/network";
import type { Request } from "./lib/request";
import type { Wallet } from "./wallets/wallet";

export interface App {
  network: Network;
  catalog: Catalog;
  /** The most unconfirmed transactions that REE lets a pool have. */
  maxQueue: number;
  wallet?: Wallet;
  funds: Query<Funds>;
  /** As typed. It holds for every form until the page is closed. */
  feeRate: string;
  setFeeRate(text: string): void;
  askForWallet(): void;
  review(request: Request, onSent: () => void): void;
}

export const AppContext = createContext<App | undefined>(undefined);

export function useApp(): App {
  const app = use(AppContext);
  if (!app) throw new Error("There is no app around this component.");
  return app;
}

export interface Query<T> {
  data?: T;
  error?: unknown;
  isLoading: boolean;
}

const REFRESH_EVENT = "runeway-refresh";
const POLL_MS = 8_000;
/** A public explorer is a free service, and what it lists changes only with a block. */
const EXPLORER_POLL_MS = 60_000;
/** Failures in a row double the pause, up to this. */
const MAX_POLL_MS = 120_000;

/** For a query that may reach the explorer. */
export function politely({ services }: Network): { pollMs: number } {
  return { pollMs: services.explorer ? EXPLORER_POLL_MS : POLL_MS };
}

/** Has every query read again now. */
export function refresh(): void {
  dispatchEvent(new Event(REFRESH_EVENT));
}

/**
 * Reads while `subject` stays the same, and again every few seconds. It rests without `read`, and while
 * the tab is hidden.
 * An answer about an earlier subject is never shown.
 */
export function useQuery<T>(
  subject: unknown,
  read: (() => Promise<T>) | undefined,
  { delayMs = 0, pollMs = POLL_MS } = {},
): Query<T> {
  const key =
    read && JSON.stringify(subject, (_, value: unknown) => (typeof value === "bigint" ? `${value}` : value));
  const [answer, setAnswer] = useState<{ key?: string; data?: T; error?: unknown }>({});
  const readLatest = useEffectEvent(async () => read?.());
  useEffect(() => {
    if (key === undefined) return;
    let [turn, timer, failures, isDue] = [0, 0, 0, false];
    const poll = (): void => {
      isDue = document.hidden;
      if (!isDue) void load();
    };
    const wake = (): void => void (isDue && poll());
    const load = async (): Promise<void> => {
      const own = ++turn;
      clearTimeout(timer);
      const outcome = await readLatest().then(
        (data) => ({ data }),
        (error: unknown) => ({ error }),
      );
      if (own !== turn) return;
      setAnswer((last) => ({ key, data: last.key === key ? last.data : undefined, ...outcome }));
      failures = "error" in outcome ? failures + 1 : 0;
      timer = window.setTimeout(poll, Math.min(pollMs * 2 ** Math.max(failures - 2, 0), MAX_POLL_MS));
    };
    timer = window.setTimeout(load, delayMs);
    addEventListener(REFRESH_EVENT, load);
    document.addEventListener("visibilitychange", wake);
    return () => {
      document.removeEventListener("visibilitychange", wake);
      turn++;
      clearTimeout(timer);
      removeEventListener(REFRESH_EVENT, load);
    };
  }, [key, delayMs, pollMs]);
  return key !== undefined && answer.key === key
    ? { ...answer, isLoading: false }
    : { isLoading: key !== undefined };
}

/** The parts of the address after "#/". */
export function useRoute(): string[] {
  const subscribe = (notify: () => void): (() => void) => {
    addEventListener("hashchange", notify);
    return () => removeEventListener("hashchange", notify);
  };
  return useSyncExternalStore(subscribe, () => location.hash)
    .split("/")
    .slice(1);
}
