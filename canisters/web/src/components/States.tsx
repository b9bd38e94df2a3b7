import type { ReactNode } from "react";
import type { Coin } from "../lib/amounts";
import { type Query, refresh, useApp } from "../state";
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
  const { catalog } = useApp();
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
