// The frame of every form that ends in a transaction: its fee rate, its problem and its button.
import { type ReactNode, useId, useState } from "react";
import type { Coin } from "../lib/amounts";
import { build } from "../lib/build";
import { feeRateText, parseFeeRate } from "../lib/fee-rate";
import type { Router } from "../lib/network";
import type { Request } from "../lib/request";
import { type Query, useApp, useQuery } from "../state";
import { Problem } from "./States";

export const WHILE_TYPING = { delayMs: 200 };

/** What the router would build, to show while the user types. */
export function usePrepared(request: Request | undefined): Query<Router.Prepared> {
  const { network, funds, feeRate: typedRate } = useApp();
  const [held, feeRate] = [funds.data, parseFeeRate(typedRate).rate];
  const read =
    request && held && (async () => (await build(network, { ...request, feeRate }, held)).prepared);
  return useQuery([request?.action, feeRate, held], read, WHILE_TYPING);
}

function FeeRate(): ReactNode {
  const { feeRate, setFeeRate } = useApp();
  const [id, { rate, problem }, [startsOpen]] = [useId(), parseFeeRate(feeRate), useState(feeRate !== "")];
  return (
    <details className="extra" open={startsOpen}>
      <summary className={problem && "bad"}>
        Fee rate: {rate ? feeRateText(rate) : problem ? "not valid" : "the least"}
      </summary>
      <input
        aria-label="Fee rate"
        inputMode="decimal"
        autoComplete="off"
        placeholder="sat/vB"
        value={feeRate}
        aria-invalid={!!problem}
        aria-describedby={id}
        onChange={(event) => setFeeRate(event.target.value)}
      />
      <small id={id} className={problem && "bad"} aria-live="polite">
        {problem ?? "Empty pays the least that REE takes. It takes up to three times that."}
      </small>
    </details>
  );
}

interface Props {
  /** Absent until the fields are filled in. */
  request?: Request;
  estimate: Query<unknown>;
  /** Of the market, to word its errors. */
  collateral?: Coin;
  onSent: () => void;
  children: ReactNode;
}

export function ActionForm({ request, estimate, collateral, onSent, children }: Props): ReactNode {
  const { wallet, funds, feeRate, askForWallet, review } = useApp();
  const fee = parseFeeRate(feeRate);
  const problem = estimate.error ?? funds.error;
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!wallet) askForWallet();
        else if (request) review({ ...request, feeRate: fee.rate }, onSent);
      }}
    >
      {children}
      <FeeRate />
      {!!problem && <Problem error={problem} collateral={collateral} />}
      <button
        className="primary"
        disabled={!!wallet && (!request || !!fee.problem || !estimate.data || !!estimate.error)}
      >
        {!wallet ? "Connect a wallet" : estimate.isLoading ? "Quoting…" : "Review"}
      </button>
    </form>
  );
}
