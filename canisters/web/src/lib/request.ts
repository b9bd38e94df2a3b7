// What a form asks for, and what the page then holds the transaction to.
import type { Payee } from "./addresses";
import { BTC, type Coin } from "./amounts";
import type { Order } from "./build";
import type { Held } from "./funds";
import type { Router } from "./network";
import type { Bounds, Preview } from "./preview";

export interface Request extends Order {
  title: string;
  bounds: Bounds;
  /** What the user gets for what they give: as the page showed it, and in a draft. */
  rate?: { shown: number; of(draft: Pick<Draft, "prepared" | "preview">): number };
  /** For an action on a loan. */
  collateral?: Coin;
}

/** A transaction that is checked, and ready to sign. */
export interface Draft {
  prepared: Router.Prepared;
  preview: Preview;
  /** The wallet's UTXOs that it spends. */
  inputs: Held[];
}

export function trade(
  coin_in: string,
  coin_out: string,
  amount: Router.TradeAmount,
  payee?: Payee,
): Router.TradeRequest {
  const recipients: Router.TradeRequest["recipients"] = payee
    ? [
        [
          {
            address: payee.address,
            takes: "ExactOut" in amount ? { Exactly: amount.ExactOut } : { Rest: null },
          },
        ],
      ]
    : [];
  return {
    coin_in,
    coin_out,
    amount,
    recipients,
    route: [],
    guards: [],
    affiliates: [],
    referral: [],
    fee_swap: [],
    then: [],
  };
}

/** By how much a draft is worse than what the page showed. */
export function slippage({ rate }: Request, drafted: Pick<Draft, "prepared" | "preview">): number {
  return rate ? 1 - rate.of(drafted) / rate.shown : 0;
}

export function swapRequest(
  title: string,
  asked: Router.TradeRequest,
  { input, output }: Router.Quote,
): Request {
  const [from, to, { amount }, payee] = [asked.coin_in, asked.coin_out, asked, asked.recipients[0]?.[0]];
  const of = ({ preview: { changes, paid, minerFee } }: Pick<Draft, "preview">): number => {
    const traded = (id: string): number =>
      Number((changes.get(id) ?? 0n) + (paid.get(id) ?? 0n) + (id === BTC ? minerFee : 0n));
    return traded(to) / Math.max(-traded(from), 1);
  };
  const [pays, receives] = [
    "ExactIn" in amount ? amount.ExactIn : undefined,
    "ExactOut" in amount ? amount.ExactOut : undefined,
  ];
  const withValue = (value: bigint): Router.Action => ({
    Trade: trade(from, to, pays ? { ExactIn: value } : { ExactOut: value }, payee),
  });
  return {
    title,
    action: { Trade: asked },
    bounds: {
      spends: [{ id: from, value: pays }],
      yields: { id: to, value: receives ?? 1n },
      recipient: payee?.address,
    },
    typed: [{ id: pays ? from : to, value: pays ?? receives ?? 0n, isSpent: !!pays, withValue }],
    rate: { shown: Number(output.value) / Number(input.value), of },
  };
}
