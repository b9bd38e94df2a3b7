// The whole page: it connects, holds the wallet, and shows the view that the address names.
import { type ReactNode, useEffect, useState } from "react";
import { Header } from "./components/Header";
import { Review } from "./components/Review";
import { Failed, Loading } from "./components/States";
import { LocalTools, WalletButton, WalletDialog } from "./components/Wallets";
import { Catalog } from "./lib/catalog";
import { readLimits } from "./lib/limits";
import { connect, type Network } from "./lib/network";
import type { Request } from "./lib/request";
import { sentence } from "./lib/wording";
import { AppContext, politely, useQuery, useRoute } from "./state";
import { Activity } from "./views/Activity";
import { Lend } from "./views/Lend";
import { Pools } from "./views/Pools";
import { Swap } from "./views/Swap";
import { hasTestWallet, testWallet } from "./wallets/test-wallet";
import { utxoSource } from "./wallets/utxos";
import type { Wallet } from "./wallets/wallet";

export function App(): ReactNode {
  const [network, setNetwork] = useState<Network>();
  const { error } = useQuery(
    "network",
    network ? undefined : () => connect(new URL(location.href)).then(setNetwork),
  );
  return network ? <Connected network={network} /> : <Waiting error={error} />;
}

function Waiting({ error }: { error: unknown }): ReactNode {
  return (
    <>
      <Header />
      <main>
        {error ? <Failed title="Runeway cannot be reached">{sentence(error)}</Failed> : <Loading />}
      </main>
    </>
  );
}

function Connected({ network }: { network: Network }): ReactNode {
  const [view, detail] = useRoute();
  const [wallet, setWallet] = useState<Wallet | undefined>(() =>
    network.name === "regtest" && hasTestWallet() ? testWallet(utxoSource(network)) : undefined,
  );
  const [isChoosing, setChoosing] = useState(false);
  const [review, setReview] = useState<{ request: Request; onSent: () => void }>();
  const { data: [catalog, limits] = [], error } = useQuery("catalog", () =>
    Promise.all([Catalog.load(network), readLimits(network)]),
  );
  const funds = useQuery(wallet?.owner, wallet?.utxos, politely(network));
  const [feeRate, setFeeRate] = useState("");
  useEffect(() => void scrollTo(0, 0), [view, detail]);
  if (!catalog || !limits) return <Waiting error={error} />;

  const views = new Map([
    ["pools", <Pools address={detail} />],
    ["lend", <Lend address={detail} />],
    ["activity", <Activity />],
  ]);
  return (
    <AppContext
      value={{
        network,
        catalog,
        maxQueue: limits.maxQueue,
        wallet,
        funds,
        feeRate,
        setFeeRate,
        askForWallet: () => setChoosing(true),
        review: (request, onSent) => setReview({ request, onSent }),
      }}
    >
      {network.name === "regtest" && <LocalTools />}
      <Header>
        <WalletButton />
      </Header>
      <main>
        {!!error && (
          <p className="notice warning" role="alert">
            The network does not answer, so these figures may be old.
          </p>
        )}
        {views.get(view) ?? <Swap />}
      </main>
      <footer>
        Runeway has not been audited. Every action is one Bitcoin transaction, which executes as you signed it
        or not at all.
      </footer>
      {isChoosing && <WalletDialog onChoose={setWallet} onClose={() => setChoosing(false)} />}
      {review && wallet && <Review {...review} wallet={wallet} onClose={() => setReview(undefined)} />}
    </AppContext>
  );
}
