// From a request to a broadcast transaction.
import { hex } from "@scure/base";

import type { Wallet } from "../wallets/wallet";
import { percent } from "./amounts";
import { isChainTooLong } from "./ancestry";
import { areFreeOfAssets, isKnownAsset } from "./assets";
import { build } from "./build";
import { caseOf, Refusal } from "./candid";
import { allOf, type Funds, type Held, only, outpoint } from "./funds";
import { learn } from "./limits";
import type { Network, Router } from "./network";
import { inspect, readPsbt, requireSamePools, Stale } from "./preview";
import { utxoProof } from "./proof";
import { OrchestratorRefusal } from "./refusals";
import { type Draft, type Request, slippage } from "./request";
import { noteSpent, usedOutputs } from "./used";

const MAX_SLIPPAGE = 0.05;
const [MAX_QUOTES, MAX_CHOICES_OF_UTXOS] = [3, 20];
/** The pauses before the same transaction is sent again. */
const RESEND_DELAYS_MS = [1_000, 3_000];

export const STAYS_VALID =
  "The refused transaction is signed, and stays valid until one of its coins is spent: a new one that spends none of them may be paid as well.";

/** A fresh transaction may cure these. */
export function isStale(error: unknown): boolean {
  if (error instanceof OrchestratorRefusal) return error.cure === "rebuild";
  return error instanceof Stale || (error instanceof Refusal && caseOf(error.kind) === "Moved");
}

function inputsOf({ psbt_hex, inputs_to_sign }: Router.Prepared, funds: Funds): Held[] {
  const psbt = readPsbt(hex.decode(psbt_hex));
  const spent = inputs_to_sign.map(({ index }) => {
    const { txid = new Uint8Array(), index: vout = 0 } = psbt.getInput(index);
    return outpoint({ txid: hex.encode(txid), vout });
  });
  return allOf(funds).filter((utxo) => spent.includes(outpoint(utxo)));
}

async function draftFrom(network: Network, funds: Funds, request: Request): Promise<Draft> {
  for (let count = 0; count < MAX_CHOICES_OF_UTXOS; count++) {
    const { prepared, offered } = await build(
      network,
      request,
      only(funds, (utxo) => !isKnownAsset(utxo)),
    );
    const inputs = inputsOf(prepared, offered);
    if (!(await areFreeOfAssets(network, inputs))) continue;
    const preview = await inspect(network, prepared, offered, {
      ...request.bounds,
      feeRate: request.feeRate,
    });
    const spendsChange = inputs.some(({ state }) => state === "change");
    if (spendsChange && (await isChainTooLong(network, readPsbt(hex.decode(prepared.psbt_hex)).unsignedTx)))
      throw new Error(
        "Your change and these pools have more pending transactions than Bitcoin allows in one chain. Try again after the next block.",
      );
    return { prepared, preview, inputs };
  }
  throw new Error("Many of your coins carry other assets, and are now set aside. Try again to use the rest.");
}

async function freshDraft(network: Network, funds: Funds, request: Request): Promise<Draft> {
  for (let attempt = 1; ; attempt++) {
    try {
      const drafted = await draftFrom(network, funds, request);
      const slipped = slippage(request, drafted);
      if (slipped > MAX_SLIPPAGE)
        throw new Error(
          `This transaction is ${percent(slipped)} worse than your quote, so nothing was signed. Close this to quote again`,
        );
      return drafted;
    } catch (error) {
      if (!isStale(error) || attempt === MAX_QUOTES) throw error;
    }
  }
}

/**
 * `refused` are the drafts for this request that were signed and then refused, oldest first. REE publishes
 * them, and anybody may send them later, so the new one has to spend an input of each.
 */
export async function draft(
  network: Network,
  wallet: Wallet,
  request: Request,
  refused: Draft[] = [],
): Promise<Draft> {
  const [funds, last] = [await wallet.utxos(), refused.at(-1)];
  if (!last) return freshDraft(network, funds, request);
  const spends = ({ inputs }: Draft, utxo: Held): boolean => inputs.map(outpoint).includes(outpoint(utxo));
  const unreplaced = "It cannot be built again from the coins of the refused transaction.";
  const drafted = await freshDraft(
    network,
    only(funds, (utxo) => spends(last, utxo)),
    request,
  ).catch((cause: unknown) => {
    // The router's advice would take these few coins for the whole wallet.
    throw cause instanceof Refusal ? new Error(unreplaced, { cause }) : cause;
  });
  if (!refused.every((earlier) => drafted.inputs.some((utxo) => spends(earlier, utxo))))
    throw new Error(unreplaced);
  return drafted;
}

/** Throws what sending would, so that nobody signs in vain after a long look at the review. */
export async function requireSendable(network: Network, { prepared, inputs }: Draft): Promise<void> {
  const addresses = new Set(prepared.inputs_to_sign.map(({ address }) => address));
  const used = await Promise.all([...addresses].map((address) => usedOutputs(network, address)));
  if (inputs.some((utxo) => used.some((outpoints) => outpoints.has(outpoint(utxo)))))
    throw new Stale("Another transaction has used one of your coins, and this one spent nothing");
  await requireSamePools(network, prepared);
  // The pause is only an early warning, so a status that cannot be read stops nothing.
  const [status] = await network.orchestrator.get_status().catch(() => []);
  if (status?.invoke_paused) throw new OrchestratorRefusal("501");
}

/** Takes only the signatures from the wallet, which may or may not have finalized them. */
export async function sign(wallet: Wallet, { psbt_hex, inputs_to_sign }: Router.Prepared): Promise<string> {
  const psbt = readPsbt(hex.decode(psbt_hex));
  const reply = await wallet.sign(hex.decode(psbt_hex), inputs_to_sign);
  let signed: typeof psbt;
  try {
    signed = readPsbt(reply);
    for (const { index } of inputs_to_sign)
      if (!signed.getInput(index).finalScriptWitness) signed.finalizeIdx(index);
  } catch (cause) {
    throw new Error(`${wallet.name} did not sign all of its inputs, or returned another transaction.`, {
      cause,
    });
  }
  if (hex.encode(signed.unsignedTx) !== hex.encode(psbt.unsignedTx))
    throw new Error("The wallet returned another transaction.");
  for (const { index } of inputs_to_sign) {
    const { finalScriptSig, finalScriptWitness } = signed.getInput(index);
    psbt.updateInput(index, { finalScriptSig, finalScriptWitness }, true);
  }
  return hex.encode(psbt.toPSBT());
}

/** Notes what a refusal shows, so that nobody signs for it again. True if a proof may cure it. */
function takeLesson(
  network: Network,
  { code, reply }: OrchestratorRefusal,
  inputs: Held[],
  hadProof: boolean,
): boolean {
  const canProve = !hadProof && !!network.services.proofs;
  if (code === "404")
    inputs
      .map(outpoint)
      .filter((it) => new RegExp(`${it}\\b`).test(reply))
      .forEach(noteSpent);
  if (code === "403" && inputs.some(({ state }) => state === "change")) {
    learn(network, { change: canProve ? "taken with a proof" : "refused" });
    return canProve;
  }
  // REE documents no code for a missing proof, so its words must tell.
  if (hadProof || !/^4\d\d/.test(code) || !/\bproof\b/i.test(reply)) return false;
  learn(network, { needsProof: true });
  return canProve;
}

/** Sends again where that may cure a refusal. Anything but a `Refusal` leaves open whether it went through. */
export async function send(
  network: Network,
  psbt_hex: string,
  { prepared: { intention_set }, inputs }: Draft,
  proof: Uint8Array,
): Promise<void> {
  const delays = [...RESEND_DELAYS_MS];
  for (;;) {
    // A proof carries its time, and signing can take long.
    const initiator_utxo_proof = await utxoProof(network, inputs).then(
      (fresh) => (fresh.length > 0 ? fresh : proof),
      () => proof,
    );
    const reply = await network.orchestrator.invoke({
      psbt_hex,
      intention_set,
      initiator_utxo_proof,
      client_info: [],
    });
    if ("Ok" in reply) return;
    const [refusal, delay] = [new OrchestratorRefusal(reply.Err), delays.shift()];
    const mayPassWithProof = takeLesson(network, refusal, inputs, initiator_utxo_proof.length > 0);
    if (!(refusal.cure === "resend" || mayPassWithProof) || delay === undefined) throw refusal;
    await new Promise((resolve) => setTimeout(resolve, delay));
  }
}
