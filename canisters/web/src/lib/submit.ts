// Takes a reviewed transaction through signing and sending, and never sends one twice.
import type { Wallet } from "../wallets/wallet";
import { Refusal } from "./candid";
import { fingerprint, remember } from "./history";
import type { Network } from "./network";
import { utxoProof } from "./proof";
import type { Draft, Request } from "./request";
import { standing } from "./status";
import { requireSendable, send, sign } from "./transact";

/** Says where the transaction stands. Nothing if `maySend`, which is asked after signing, says no. */
export async function submit(
  network: Network,
  wallet: Wallet,
  request: Request,
  drafted: Draft,
  maySend: () => boolean,
): Promise<string | undefined> {
  const { txid } = drafted.prepared;
  /** Another tab may have sent the very same transaction, which then fails here as spent. */
  async function alreadySent(): Promise<string | undefined> {
    const stands = await standing(network, txid).catch(() => undefined);
    return stands && `This was sent already. ${stands}`;
  }
  try {
    await requireSendable(network, drafted);
  } catch (error) {
    return (await alreadySent()) ?? Promise.reject(error);
  }
  const proof = await utxoProof(network, drafted.inputs);
  const signed = await sign(wallet, drafted.prepared);
  if (!maySend()) return undefined;

  // Beforehand, so that it can be followed even if the reply is lost.
  remember(network, wallet.owner, txid, {
    txid,
    title: request.title,
    time: Date.now(),
    action: fingerprint(request.action),
  });
  try {
    await send(network, signed, drafted, proof);
    return "Sent. It is pending until a block confirms it.";
  } catch (error) {
    const stands = await alreadySent();
    if (stands) return stands;
    if (!(error instanceof Refusal))
      throw new Error("No answer came, so it may have been sent. Look in Activity before you try again.", {
        cause: error,
      });
    remember(network, wallet.owner, txid);
    throw error;
  }
}
