// Choosing a wallet, and the local network's faucet and miner.
import { type ReactNode, useState } from "react";
import { shortened } from "../lib/amounts";
import { ok } from "../lib/candid";
import { localLedger } from "../lib/network";
import { sentence } from "../lib/wording";
import { refresh, useApp, useQuery } from "../state";
import { drawFromFaucet, testWallet } from "../wallets/test-wallet";
import { connectUniSat, type UniSat } from "../wallets/unisat";
import { utxoSource } from "../wallets/utxos";
import { Declined, type Wallet } from "../wallets/wallet";
import { connectXverse, type Xverse } from "../wallets/xverse";
import { Dialog } from "./Dialog";

declare global {
  interface Window {
    unisat?: UniSat;
    XverseProviders?: { BitcoinProvider?: Xverse };
  }
}

/** Runs one task at a time, and keeps why the last one failed. */
function useTask(): {
  run: (task: () => Promise<unknown>) => Promise<void>;
  isBusy: boolean;
  failure: ReactNode;
} {
  const [{ isBusy, cause }, setState] = useState<{ isBusy: boolean; cause?: string }>({ isBusy: false });
  async function run(task: () => Promise<unknown>): Promise<void> {
    if (isBusy) return;
    setState({ isBusy: true });
    const failed = await task().then(
      () => undefined,
      (error: unknown) => (error instanceof Declined ? undefined : sentence(error)),
    );
    setState({ isBusy: false, cause: failed });
    refresh();
  }
  return {
    run,
    isBusy,
    failure: cause && (
      <p className="notice warning" role="alert">
        {cause}
      </p>
    ),
  };
}

export function WalletButton(): ReactNode {
  const { network, wallet, askForWallet } = useApp();
  return (
    <>
      {network.name === "testnet4" && <span className="tag">Testnet4</span>}
      <button onClick={askForWallet}>{wallet ? shortened(wallet.owner) : "Connect"}</button>
    </>
  );
}

export function WalletDialog({
  onChoose,
  onClose,
}: {
  onChoose: (wallet?: Wallet) => void;
  onClose: () => void;
}): ReactNode {
  const { network, wallet } = useApp();
  const { run, failure } = useTask();
  const [source, unisat, xverse] = [
    utxoSource(network),
    window.unisat,
    window.XverseProviders?.BitcoinProvider,
  ];
  const connectors: [string, (() => Promise<Wallet | undefined>) | undefined][] = [
    ["UniSat", unisat && (() => connectUniSat(unisat, network.name, source))],
    ["Xverse", xverse && (() => connectXverse(xverse, network.name, source))],
  ];
  if (network.name === "regtest") connectors.unshift(["Test wallet", async () => testWallet(source)]);
  if (wallet) connectors.push(["Disconnect", async () => undefined]);
  return (
    <Dialog title={wallet ? wallet.name : "Connect a wallet"} onClose={onClose}>
      {wallet && <code>{wallet.owner}</code>}
      <div className="options">
        {connectors.map(([name, connect]) => (
          <button
            key={name}
            disabled={!connect}
            onClick={() => connect && run(() => connect().then(onChoose).then(onClose))}
          >
            {name} {!connect && <small>Not installed</small>}
          </button>
        ))}
      </div>
      {failure}
    </Dialog>
  );
}

export function LocalTools(): ReactNode {
  const { network, catalog, wallet, askForWallet } = useApp();
  const { run, isBusy, failure } = useTask();
  const { data: [height] = [] } = useQuery("height", () => network.indexer.get_latest_block());
  async function mine(): Promise<void> {
    ok(await localLedger(network).mine({ blocks: 1, only: [], silent: [] }));
    await network.router.refresh({});
  }
  return (
    <aside className="local" aria-label="Local network" aria-busy={isBusy}>
      <span>Local network{height !== undefined && ` · block ${height}`}</span>
      <button
        aria-disabled={isBusy}
        onClick={() => (wallet ? run(() => drawFromFaucet(network, wallet.owner, catalog)) : askForWallet())}
      >
        Get test coins
      </button>
      <button aria-disabled={isBusy} onClick={() => run(mine)}>
        Mine a block
      </button>
      {failure}
    </aside>
  );
}
