// The Orchestrator's limits and quirks, as the router has them and as refusals have shown them.
import { ifOffered, ok } from "./candid";
import type { Network } from "./network";

export interface Limits {
  maxInputs: number;
  /** Of unconfirmed transactions in one pool. */
  maxQueue: number;
  minOutputSats: bigint;
  /** Whether a transaction may spend the outputs of a pending one. */
  change: "taken" | "taken with a proof" | "refused";
  needsProof: boolean;
  /** An exchange must be registered with `utxo_proof_enabled`. */
  needsProofEnabled: boolean;
  takesFeeRate: boolean;
}

const FRESH_MS = 5_000;
/** Those of release 0.1.0, whose router does not tell. */
const FIRST_RELEASE: Limits = {
  maxInputs: 128,
  maxQueue: 25,
  minOutputSats: 546n,
  change: "refused",
  needsProof: false,
  needsProofEnabled: false,
  takesFeeRate: false,
};

const readings = new WeakMap<Network, { time: number; limits: Promise<Limits> }>();
/** Quirks that the owner has not recorded. They are kept until the page is reloaded. */
const lessons = new WeakMap<Network, Partial<Limits>>();

async function ask({ router, services }: Network): Promise<Limits> {
  const reply = await ifOffered(router.get_limits({}));
  if (!reply) return FIRST_RELEASE;
  const { quirks, max_inputs, max_queue_length, min_output_sats } = ok(reply);
  return {
    maxInputs: max_inputs,
    maxQueue: max_queue_length,
    minOutputSats: min_output_sats,
    change: !quirks.refuses_pending_change ? "taken" : services.proofs ? "taken with a proof" : "refused",
    needsProof: quirks.needs_proof,
    needsProofEnabled: quirks.needs_proof_enabled,
    takesFeeRate: true,
  };
}

/** Calls that follow each other closely share one reading. */
export async function readLimits(network: Network): Promise<Limits> {
  let reading = readings.get(network);
  if (!reading || Date.now() - reading.time > FRESH_MS) {
    reading = { time: Date.now(), limits: ask(network) };
    readings.set(network, reading);
    // A failure is not kept, so that trying again asks again.
    reading.limits.catch(() => readings.delete(network));
  }
  return { ...(await reading.limits), ...lessons.get(network) };
}

export function learn(network: Network, lesson: Partial<Limits>): void {
  lessons.set(network, { ...lessons.get(network), ...lesson });
}
