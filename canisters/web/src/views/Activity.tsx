// The wallet's transactions, and where each stands.
import type { ReactNode } from "react";
import { Answer, Empty, NeedsWallet } from "../components/States";
import { shortened } from "../lib/amounts";
import { follow, type Followed, reason } from "../lib/history";
import { politely, useApp, useQuery } from "../state";

const STAGES = ["Pending", "Confirmed", "Final"];

export function Activity(): ReactNode {
  const { network, wallet } = useApp();
  const history = useQuery(wallet?.owner, wallet && (() => follow(network, wallet.owner)), politely(network));
  return (
    <>
      <div className="title">
        <h1>Activity</h1>
      </div>
      <section className="card list">
        {!wallet ? (
          <NeedsWallet title="Follow your transactions" />
        ) : (
          <Answer to={history} subject="Your activity">
            {(all) =>
              all.length === 0 ? (
                <Empty title="No transactions from this browser yet">
                  <a href="#/swap">Make a swap</a>
                </Empty>
              ) : (
                <ol className="activity">
                  {all.map((entry) => (
                    <Entry key={entry.txid} {...entry} />
                  ))}
                </ol>
              )
            }
          </Answer>
        )}
      </section>
    </>
  );
}

function Entry({ txid, title, time, status }: Followed): ReactNode {
  const { explorer } = useApp().network.services;
  const id = <code title={txid}>{shortened(txid)}</code>;
  return (
    <li data-txid={txid}>
      <div>
        <strong>{title}</strong>
        <small>
          {explorer ? (
            <a href={`${explorer}/tx/${txid}`} rel="noreferrer" target="_blank">
              {id}
            </a>
          ) : (
            id
          )}
          {time &&
            ` · ${new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}`}
        </small>
      </div>
      <Progress status={status} />
    </li>
  );
}

function Progress({ status }: Pick<Followed, "status">): ReactNode {
  if (!status)
    return <p className="muted">REE has no record of it. If it was sent, it shows in your wallet.</p>;
  if ("RolledBack" in status) {
    const { reason_code, mined_at } = status.RolledBack;
    const outcome =
      mined_at.length > 0
        ? "It was mined all the same, and counts again once REE reapplies it."
        : "Your coins did not move, though it could still be mined until you spend them.";
    return (
      <p>
        <b className="bad">Rolled back.</b> {reason(reason_code)}. {outcome}
      </p>
    );
  }
  const reached = STAGES.findIndex((stage) => stage in status);
  const block = "Confirmed" in status ? status.Confirmed : "Final" in status ? status.Final : undefined;
  return (
    <div>
      <ol className="stages">
        {STAGES.map((stage, index) => (
          <li
            key={stage}
            className={index <= reached ? "reached" : undefined}
            aria-current={index === reached ? "step" : undefined}
          >
            {stage}
          </li>
        ))}
      </ol>
      <small>{block ? `In block ${block.height}` : "Waiting for a block"}</small>
    </div>
  );
}
