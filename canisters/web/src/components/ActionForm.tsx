import type { ReactNode } from "react";
import type { Coin } from "../lib/amounts";
import { ok } from "../lib/candid";
import type { Router } from "../lib/network";
import type { Request } from "../lib/transact";
import { type Query, useApp, useQuery } from "../state";
import { Problem } from "./States";

export const TYPING_DELAY_MS = 200;

/** What the router would build, to show while the user types. */
export function usePrepared(request: Request | undefined): Query<Router.Prepared> {
  const { network, funds } = useApp();
  const [action, wallet] = [request?.action, funds.data];
  const read =
    action && wallet && (async () => ok(await network.router.prepare({ action, wallet, owner: [] })));
  return useQuery([action, wallet], read, TYPING_DELAY_MS);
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
  const { wallet, funds, askForWallet, review } = useApp();
  const problem = estimate.error ?? funds.error;
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (!wallet) askForWallet();
        else if (request) review(request, onSent);
      }}
    >
      {children}
      {!!problem && <Problem error={problem} collateral={collateral} />}
      <button className="primary" disabled={!!wallet && (!request || !estimate.data || !!estimate.error)}>
        {!wallet ? "Connect a wallet" : estimate.isLoading ? "Quoting…" : "Review"}
      </button>
    </form>
  );
}
