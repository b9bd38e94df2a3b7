// Which of a wallet's outputs are spent by transactions that no block has yet.
import { ifOffered } from "./candid";
import type { Network } from "./network";

/** About one block. */
const REFUSAL_HOLDS_MS = 600_000;
const MAX_REFUSED = 1_000;

/** Outpoints that REE has called spent though it lists them not, as when another wallet spent them. */
const refusedAt = new Map<string, number>();

export function noteSpent(outpoint: string): void {
  if (refusedAt.size >= MAX_REFUSED) refusedAt.clear();
  refusedAt.set(outpoint, Date.now());
}

export async function usedOutputs({ orchestrator }: Network, address: string): Promise<Set<string>> {
  const used = (await ifOffered(orchestrator.get_used_outpoints([address]))) ?? [];
  const refused = [...refusedAt].filter(([, time]) => Date.now() - time < REFUSAL_HOLDS_MS);
  return new Set([...used, ...refused].map(([outpoint]) => outpoint));
}
