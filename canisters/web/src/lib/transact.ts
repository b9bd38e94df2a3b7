// From an action to a broadcast transaction.
import { hex } from "@scure/base";
import type { Wallet } from "../wallets/wallet";
import { BTC, type Coin, percent } from "./amounts";
import { caseOf, ok, Refusal } from "./candid";
import type { Network, Router } from "./network";
import { type Bounds, inspect, type Preview, readPsbt, Stale } from "./preview";

const MAX_SLIPPAGE = 0.05;

export interface Request {
  title: string;
  action: Router.Action;
  bounds: Bounds;
  /** What the user gets for what they give: as the page showed it, and in a draft. */
  rate?: { shown: number; of(draft: Draft): number };
  /** For an action on a loan. */
  collateral?: Coin;
}

export interface Draft {
  prepared: Router.Prepared;
  preview: Preview;
}

export function trade(coin_in: string, coin_out: string, amount: Router.TradeAmount): Router.TradeRequest {
  return {
    coin_in,
    coin_out,
    amount,
    route: [],
    guards: [],
    affiliates: [],
    referral: [],
    recipients: [],
    fee_swap: [],
    then: [],
  };
}

/** A fresh quote cures these, and no others. */
export function isStale(error: unknown): boolean {
  if (!(error instanceof Refusal)) return error instanceof Stale;
  return caseOf(error.kind) === "Moved" || /^404|^599.*(pool state expired|Executing)/s.test(error.message);
}

export async function draft(network: Network, wallet: Wallet, request: Request): Promise<Draft> {
  const { action, bounds } = request;
  for (let attempt = 1; ; attempt++) {
    try {
      const offered = await wallet.utxos();
      const prepared = ok(await network.router.prepare({ action, wallet: offered, owner: [] }));
      const drafted = { prepared, preview: await inspect(network, prepared, offered, bounds) };
      const slipped = slippage(request, drafted);
      if (slipped <= MAX_SLIPPAGE) return drafted;
      throw new Error(
        `This transaction is ${percent(slipped)} worse than your quote, so nothing was signed. Close this to quote again`,
      );
    } catch (error) {
      if (!isStale(error) || attempt === 3) throw error;
    }
  }
}

/** By how much a draft is worse than what the page showed. */
export function slippage({ rate }: Request, drafted: Draft): number {
  return rate ? 1 - rate.of(drafted) / rate.shown : 0;
}

export function swapRequest(
  title: string,
  asked: Router.TradeRequest,
  { input, output }: Router.Quote,
): Request {
  const [from, to, { amount }] = [asked.coin_in, asked.coin_out, asked];
  const of = ({ preview: { changes, minerFee } }: Draft): number => {
    const traded = (id: string): number => Number((changes.get(id) ?? 0n) + (id === BTC ? minerFee : 0n));
    return traded(to) / Math.max(-traded(from), 1);
  };
  return {
    title,
    action: { Trade: asked },
    bounds: {
      spends: [{ id: from, value: "ExactIn" in amount ? amount.ExactIn : undefined }],
      yields: { id: to, value: "ExactOut" in amount ? amount.ExactOut : 1n },
    },
    rate: { shown: Number(output.value) / Number(input.value), of },
  };
}

/** Takes only the signatures from the wallet, which may or may not have finalized them. */
export async function sign(wallet: Wallet, { psbt_hex, inputs_to_sign }: Router.Prepared): Promise<string> {
  const psbt = readPsbt(hex.decode(psbt_hex));
  const signed = readPsbt(await wallet.sign(hex.decode(psbt_hex), inputs_to_sign));
  if (hex.encode(signed.unsignedTx) !== hex.encode(psbt.unsignedTx))
    throw new Error("The wallet returned another transaction.");
  for (const { index } of inputs_to_sign) {
    if (!signed.getInput(index).finalScriptWitness) signed.finalizeIdx(index);
    const { finalScriptSig, finalScriptWitness } = signed.getInput(index);
    psbt.updateInput(index, { finalScriptSig, finalScriptWitness }, true);
  }
  return hex.encode(psbt.toPSBT());
}

export async function send(
  { orchestrator }: Network,
  psbt_hex: string,
  { intention_set }: Router.Prepared,
): Promise<void> {
  ok(
    await orchestrator.invoke({
      psbt_hex,
      intention_set,
      initiator_utxo_proof: new Uint8Array(),
      client_info: [],
    }),
  );
}

export function balances({ payment, runes }: Router.Wallet): Map<string, bigint> {
  const sums = new Map<string, bigint>();
  for (const utxo of [payment, ...runes].flatMap((account) => account.utxos)) {
    for (const { id, value } of [...utxo.coins, { id: BTC, value: utxo.sats }])
      sums.set(id, (sums.get(id) ?? 0n) + value);
  }
  return sums;
}
