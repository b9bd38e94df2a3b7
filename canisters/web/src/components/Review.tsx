// The dialog in which the user checks a transaction, signs it, and sees it sent.
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { amount, BTC, figure, percent } from "../lib/amounts";
import { Refusal } from "../lib/candid";
import { feeRateText, paidRate } from "../lib/fee-rate";
import { pendingTwin } from "../lib/history";
import { type Draft, type Request, slippage } from "../lib/request";
import { submit } from "../lib/submit";
import { draft, isStale, STAYS_VALID } from "../lib/transact";
import { sentence } from "../lib/wording";
import { refresh, useApp } from "../state";
import { Declined, type Wallet } from "../wallets/wallet";
import { Dialog } from "./Dialog";
import { Facts, Named } from "./Parts";
import { riskFacts } from "./risk";
import { Loading, Problem } from "./States";

const NOTABLE_SLIPPAGE = 0.005;
const NOTABLE_IMPACT_BPS = 500;
/** How often the user is asked again after a refusal that a new transaction may cure. */
const MAX_REBUILDS = 3;
const LASTING = "A new quote does not help, so try again after the next block.";
const REPEAT = "You sent the same already, and it is pending.";

type Step =
  | {
      is: "preparing";
      /** The transaction that this one replaces. */ refused?: { txid: string; error: unknown };
    }
  | { is: "asking" | "signing" | "sending"; draft: Draft; note?: string }
  | { is: "sent"; standing: string }
  | { is: "failed"; error: unknown; isRepeat?: boolean };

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
  const rebuilds = useRef(0);
  /** The drafts that were signed and then refused. Each stays valid. */
  const [signed, setSigned] = useState<Draft[]>([]);
  const close = (): void => {
    isAbandoned.current = true;
    onClose();
  };
  const prepare = useEffectEvent(async (): Promise<Step> => {
    const twin = await pendingTwin(network, wallet.owner, request.action);
    const repeats = twin && `${REPEAT} Signing does it a second time.`;
    const refused = step.is === "preparing" ? step.refused : undefined;
    const note = [refused && `${sentence(refused.error)} This is the new quote.`, repeats]
      .filter(Boolean)
      .join(" ");
    return draft(network, wallet, request, signed).then(
      (drafted) =>
        // The same transaction would be refused again.
        refused?.error instanceof Refusal && drafted.prepared.txid === refused.txid
          ? { is: "failed", error: `${sentence(refused.error)} ${LASTING}` }
          : { is: "asking", draft: drafted, note },
      (error: unknown) => ({ is: "failed", error, isRepeat: twin }),
    );
  });
  useEffect(() => {
    let isCurrent = step.is === "preparing";
    if (isCurrent) void prepare().then((next) => isCurrent && setStep(next));
    return () => void (isCurrent = false);
  }, [step]);

  async function signAndSend(drafted: Draft): Promise<void> {
    setStep({ is: "signing", draft: drafted });
    let isSigned = false;
    try {
      const standing = await submit(network, wallet, request, drafted, () => {
        isSigned = true;
        setStep({ is: "sending", draft: drafted });
        return !isAbandoned.current;
      });
      if (!standing) return;
      setStep({ is: "sent", standing });
      onSent();
    } catch (error) {
      if (error instanceof Declined)
        return setStep({ is: "asking", draft: drafted, note: "Nothing was signed." });
      if (isSigned && error instanceof Refusal) setSigned([...signed, drafted]);
      if (!isStale(error)) setStep({ is: "failed", error });
      else if (rebuilds.current++ < MAX_REBUILDS)
        setStep({ is: "preparing", refused: { txid: drafted.prepared.txid, error } });
      else
        setStep({
          is: "failed",
          error: `${sentence(error)} ${LASTING}`,
        });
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
      {step.is === "failed" && step.isRepeat && (
        <p className="notice" role="status">
          {REPEAT}
        </p>
      )}
      {step.is === "failed" && <Problem error={step.error} collateral={request.collateral} />}
      {step.is === "failed" && signed.length > 0 && <small>{STAYS_VALID}</small>}
      {step.is === "sent" && (
        <>
          <p className="notice good" role="status">
            {step.standing}{" "}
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

function Effects({ request, prepared, preview, inputs }: Draft & { request: Request }): ReactNode {
  const { catalog } = useApp();
  const [[quote], [liquidity], [position]] = [prepared.quote, prepared.liquidity, prepared.position];
  const { collateral } = request;
  const impact = Math.max(quote?.price_impact_bps ?? 0, liquidity?.swap[0]?.price_impact_bps ?? 0);
  const slipped = slippage(request, { prepared, preview });
  const side = (title: string, sign: bigint, purse = preview.changes): ReactNode => {
    const moved = [...purse].filter(([, change]) => change * sign > 0n);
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
      {preview.paid.size > 0 && side("The recipient gets", 1n, preview.paid)}
      <Facts
        of={[
          preview.paid.size > 0 && ["Recipient", <code>{request.bounds.recipient}</code>],
          ["Miner fee, counted above", catalog.show({ id: BTC, value: preview.minerFee })],
          ["Fee rate", feeRateText(paidRate(preview.minerFee, prepared.vbytes))],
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
      {inputs.some(({ state }) => state === "change") && (
        <small>It spends the change of a pending transaction, and is rolled back if that one is.</small>
      )}
      <small>This page read what leaves and arrives from the transaction itself.</small>
    </>
  );
}
