import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { amount, BTC, figure, percent } from "../lib/amounts";
import { Refusal } from "../lib/candid";
import { remember } from "../lib/history";
import { type Draft, draft, isStale, type Request, send, sign, slippage } from "../lib/transact";
import { refresh, useApp } from "../state";
import { Declined, type Wallet } from "../wallets/wallet";
import { Dialog } from "./Dialog";
import { Facts, Named } from "./Parts";
import { riskFacts } from "./risk";
import { Loading, Problem } from "./States";

const NOTABLE_SLIPPAGE = 0.005;
const NOTABLE_IMPACT_BPS = 500;

type Step =
  | { is: "preparing"; note?: string }
  | { is: "asking" | "signing" | "sending"; draft: Draft; note?: string }
  | { is: "sent" }
  | { is: "failed"; error: unknown };

interface Props {
  request: Request;
  wallet: Wallet;
  onSent: () => void;
  onClose: () => void;
}

export function Review({ request, wallet, onSent, onClose }: Props): ReactNode {
  const { network } = useApp();
  const [step, setStep] = useState<Step>({ is: "preparing" });
  const isAbandoned = useRef(false);
  const close = (): void => {
    isAbandoned.current = true;
    onClose();
  };
  const prepare = useEffectEvent((): Promise<Step> =>
    draft(network, wallet, request).then(
      (drafted) => ({ is: "asking", draft: drafted, note: "note" in step ? step.note : undefined }),
      (error: unknown) => ({ is: "failed", error }),
    ),
  );
  useEffect(() => {
    let isCurrent = step.is === "preparing";
    if (isCurrent) void prepare().then((next) => isCurrent && setStep(next));
    return () => void (isCurrent = false);
  }, [step]);

  async function signAndSend(drafted: Draft): Promise<void> {
    const { txid } = drafted.prepared;
    let isOnItsWay = false;
    try {
      setStep({ is: "signing", draft: drafted });
      const signed = await sign(wallet, drafted.prepared);
      if (isAbandoned.current) return;
      setStep({ is: "sending", draft: drafted });
      // Beforehand, so that it can be followed even if the reply is lost.
      remember(network, wallet.owner, txid, { txid, title: request.title, time: Date.now() });
      isOnItsWay = true;
      await send(network, signed, drafted.prepared);
      setStep({ is: "sent" });
      onSent();
    } catch (error) {
      if (error instanceof Refusal) remember(network, wallet.owner, txid);
      if (error instanceof Declined) setStep({ is: "asking", draft: drafted, note: "Nothing was signed." });
      else if (isStale(error))
        setStep({
          is: "preparing",
          note: "A pool moved while you were signing, and nothing was spent. This is the new quote.",
        });
      else if (isOnItsWay && !(error instanceof Refusal))
        setStep({
          is: "failed",
          error: "No answer came, so it may have been sent. Look in Activity before you try again.",
        });
      else setStep({ is: "failed", error });
    }
    refresh();
  }

  return (
    <Dialog title={request.title} onClose={step.is === "sending" ? undefined : close}>
      {step.is === "preparing" && <Loading>Building the transaction…</Loading>}
      {"draft" in step && (
        <>
          {step.note && (
            <p className="notice" role="status">
              {step.note}
            </p>
          )}
          <Effects request={request} {...step.draft} />
          <button
            className="primary"
            autoFocus
            aria-disabled={step.is !== "asking"}
            onClick={() => step.is === "asking" && signAndSend(step.draft)}
          >
            {
              {
                asking: `Sign with ${wallet.name}`,
                signing: "Waiting for your wallet…",
                sending: "Waiting for the pools to sign…",
              }[step.is]
            }
          </button>
        </>
      )}
      {step.is === "failed" && <Problem error={step.error} collateral={request.collateral} />}
      {step.is === "sent" && (
        <>
          <p className="notice good" role="status">
            Sent. It is pending until a block confirms it.{" "}
            <a href="#/activity" onClick={onClose}>
              Follow it in Activity
            </a>
          </p>
          <button className="primary" autoFocus onClick={onClose}>
            Done
          </button>
        </>
      )}
    </Dialog>
  );
}

function Effects({ request, prepared, preview }: Draft & { request: Request }): ReactNode {
  const { catalog } = useApp();
  const [[quote], [liquidity], [position]] = [prepared.quote, prepared.liquidity, prepared.position];
  const { collateral } = request;
  const impact = Math.max(quote?.price_impact_bps ?? 0, liquidity?.swap[0]?.price_impact_bps ?? 0);
  const slipped = slippage(request, { prepared, preview });
  const side = (title: string, sign: bigint): ReactNode => {
    const moved = [...preview.changes].filter(([, change]) => change * sign > 0n);
    return (
      <section className="side" aria-label={title}>
        <h3>{title}</h3>
        {moved.map(([id, change]) => (
          <p key={id}>
            <b>{figure(change * sign, catalog.coin(id))}</b> <Named coins={[catalog.coin(id)]} />
          </p>
        ))}
        {moved.length === 0 && <p className="muted">Nothing</p>}
      </section>
    );
  };
  return (
    <>
      {side("Leaves your wallet", -1n)}
      {side("Arrives in your wallet", 1n)}
      <Facts
        of={[
          ["Miner fee, counted above", catalog.show({ id: BTC, value: preview.minerFee })],
          liquidity && ["Shares", liquidity.shares.toLocaleString("en-US")],
          position &&
            position.supply > 0n && ["Lent afterwards", catalog.show({ id: BTC, value: position.supply })],
          position &&
            position.debt > 0n && ["Debt afterwards", catalog.show({ id: BTC, value: position.debt })],
          position &&
            collateral &&
            position.collateral > 0n && ["Collateral afterwards", amount(position.collateral, collateral)],
          ...(position && collateral ? riskFacts(collateral, [position]) : []),
        ]}
      />
      {slipped > NOTABLE_SLIPPAGE && (
        <p className="notice warning">The price is {percent(slipped)} worse than your first quote.</p>
      )}
      {impact > NOTABLE_IMPACT_BPS && (
        <p className="notice warning">
          The price impact is {percent(impact / 1e4)}. A smaller amount gets a better price.
        </p>
      )}
      <small>This page read what leaves and arrives from the transaction itself.</small>
    </>
  );
}
