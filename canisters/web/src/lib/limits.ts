// The Orchestrator's limits and quirks, as the router has them.
import { ifOffered, ok } from "./candid";
import type { Network } from "./network";

const FRESH_MS = 5_000;
/** What the routers of release 0.1.0 assume. */
const FIRST_RELEASE: Limits = {
  maxInputs: 128,
  maxQueue: 25,
  takesChange: false,
  needsProof: false,
  takesFeeRate: false,
};

export interface Limits {
  maxInputs: number;
  /** Of unconfirmed transactions in one pool. */
  maxQueue: number;
  /** A transaction may spend the outputs of a pending one. */
  takesChange: boolean;
  needsProof: boolean;
  takesFeeRate: boolean;
}

const readings = new WeakMap<Network["router"], { time: number; limits: Promise<Limits> }>();
/** Quirks that the owner has not recorded, and that a refusal has shown since the page was loaded. */
const lessons = new WeakMap<Network["router"], Partial<Limits>>();

async function ask({ router }: Network): Promise<Limits> {
  const reply = await ifOffered(router.get_limits({}));
  if (!reply) return FIRST_RELEASE;
  const { quirks, max_inputs, max_queue } = ok(reply);
  return {
    maxInputs: max_inputs,
    maxQueue: max_queue,
    takesChange: !quirks.refuses_pending_change,
    needsProof: quirks.needs_proof,
    takesFeeRate: true,
  };
}

/** Calls that follow each other closely share one reading. */
export async function readLimits(network: Network): Promise<Limits> {
  let reading = readings.get(network.router);
  if (!reading || Date.now() - reading.time > FRESH_MS) {
    reading = { time: Date.now(), limits: ask(network) };
    readings.set(network.router, reading);
  }
  return { ...(await reading.limits), ...lessons.get(network.router) };
}

export function learn({ router }: Network, lesson: Partial<Limits>): void {
  lessons.set(router, { ...lessons.get(router), ...lesson });
}
