import { createContext, use, useEffect, useEffectEvent, useState, useSyncExternalStore } from "react";
import type { Catalog } from "./lib/catalog";
import type { Network, Router } from "./lib/network";
import type { Request } from "./lib/transact";
import type { Wallet } from "./wallets/wallet";

export interface App {
  network: Network;
  catalog: Catalog;
  wallet?: Wallet;
  /** The wallet's spendable UTXOs. */
  funds: Query<Router.Wallet>;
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

/** Has every query read again now. */
export function refresh(): void {
  dispatchEvent(new Event(REFRESH_EVENT));
}

/**
 * Reads while `subject` stays the same, and again every few seconds. Without `read` it rests.
 * An answer about an earlier subject is never shown.
 */
export function useQuery<T>(subject: unknown, read: (() => Promise<T>) | undefined, delayMs = 0): Query<T> {
  const key =
    read && JSON.stringify(subject, (_, value: unknown) => (typeof value === "bigint" ? `${value}` : value));
  const [answer, setAnswer] = useState<{ key?: string; data?: T; error?: unknown }>({});
  const readLatest = useEffectEvent(async () => read?.());
  useEffect(() => {
    if (key === undefined) return;
    let [turn, timer] = [0, 0];
    const load = async (): Promise<void> => {
      const own = ++turn;
      clearTimeout(timer);
      const outcome = await readLatest().then(
        (data) => ({ data }),
        (error: unknown) => ({ error }),
      );
      if (own !== turn) return;
      setAnswer((last) => ({ key, data: last.key === key ? last.data : undefined, ...outcome }));
      timer = window.setTimeout(load, POLL_MS);
    };
    timer = window.setTimeout(load, delayMs);
    addEventListener(REFRESH_EVENT, load);
    return () => {
      turn++;
      clearTimeout(timer);
      removeEventListener(REFRESH_EVENT, load);
    };
  }, [key, delayMs]);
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
