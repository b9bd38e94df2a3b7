// What a view shows while it loads, has nothing, or has failed.
import type { ReactNode } from "react";
import type { Coin } from "../lib/amounts";
import { COIN_ID } from "../lib/wording";
import { type Query, refresh, useApp, useQuery } from "../state";
import { Declined } from "../wallets/wallet";

interface Message {
  title: string;
  children?: ReactNode;
}

export function Loading({ children = "Loading…" }: { children?: ReactNode }): ReactNode {
  return (
    <p className="state" role="status">
      <span className="spinner" />
      {children}
    </p>
  );
}

export function Empty({ title, children }: Message): ReactNode {
  return (
    <div className="state">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Failed({ title, children }: Message): ReactNode {
  return (
    <div className="state" role="alert">
      <strong>{title}</strong>
      <span>{children}</span>
      <button onClick={refresh}>Try again</button>
    </div>
  );
}

export function Problem({ error, collateral }: { error: unknown; collateral?: Coin }): ReactNode {
  const { network, catalog } = useApp();
  const strangers = (catalog.explain(error, collateral).match(COIN_ID) ?? []).filter(
    (id) => !catalog.coins.has(id),
  );
  useQuery(strangers, strangers.length > 0 ? () => catalog.meet(network, strangers) : undefined);
  if (error instanceof Declined)
    return (
      <p className="notice" role="status">
        The wallet is not sharing its coins. Connect it again to go on.
      </p>
    );
  return (
    <p className="notice warning" role="alert">
      {catalog.explain(error, collateral)}
    </p>
  );
}

export function Answer<T>({
  to,
  subject,
  children,
}: {
  to: Query<T>;
  subject: string;
  children: (data: T) => ReactNode;
}): ReactNode {
  const { catalog } = useApp();
  if (to.error) return <Failed title={`${subject} cannot be read`}>{catalog.explain(to.error)}</Failed>;
  return to.data === undefined ? <Loading /> : children(to.data);
}

export function NeedsWallet({ title }: Message): ReactNode {
  return (
    <Empty title={title}>
      <button onClick={useApp().askForWallet}>Connect a wallet</button>
    </Empty>
  );
}
