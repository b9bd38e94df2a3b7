// Asks web services politely: with a time limit, and not at all for a while after one says to slow down.

const TIMEOUT_MS = 20_000;
const [DEFAULT_REST_SECONDS, MAX_REST_SECONDS] = [120, 3_600];
const TOO_MANY_REQUESTS = 429;

/** By origin, of which the configuration names three at most. */
const restsUntil = new Map<string, number>();

/** Nothing if the service cannot be reached, or has asked for a rest. */
export async function ask(url: string, init: RequestInit = {}): Promise<Response | undefined> {
  const { origin } = new URL(url);
  if (Date.now() < (restsUntil.get(origin) ?? 0)) return undefined;
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(
    () => undefined,
  );
  if (response?.status !== TOO_MANY_REQUESTS) return response;
  const seconds = Number(response.headers.get("retry-after")) || DEFAULT_REST_SECONDS;
  restsUntil.set(origin, Date.now() + Math.min(seconds, MAX_REST_SECONDS) * 1_000);
  return undefined;
}

/** Nothing unless the answer is a success, and JSON. */
export async function askJson<T>(url: string, init?: RequestInit): Promise<T | undefined> {
  const response = await ask(url, init);
  return response?.ok ? response.json().catch(() => undefined) : undefined;
}
