// The form for a swap, beside the route that the router found.
import { type ReactNode, useState } from "react";
import { ActionForm, WHILE_TYPING } from "../components/ActionForm";
import { AmountField } from "../components/AmountField";
import { type Fact, Facts } from "../components/Parts";
import { RecipientField } from "../components/RecipientField";
import { RoutePicture } from "../components/RoutePicture";
import { Empty, Loading } from "../components/States";
import { isLink, parsePayee } from "../lib/addresses";
import { BITCOIN, BTC, type Coin, parseAmount, percent, plain, price } from "../lib/amounts";
import { caseOf, ok } from "../lib/candid";
import type { Router } from "../lib/network";
import { credit, type Purse } from "../lib/runestone";
import { swapRequest, trade } from "../lib/request";
import { useApp, useQuery } from "../state";

const FEE_NAMES = new Map([
  ["Pool", "Pool fees"],
  ["Miner", "Miner fee, estimated"],
]);

export function Swap(): ReactNode {
  const { network, catalog } = useApp();
  const [coins, setCoins] = useState<Coin[]>(() => [BITCOIN, [...catalog.coins.values()][1]]);
  /** The side that the user typed in: 0 pays and 1 receives. */
  const [{ side, text }, setTyped] = useState({ side: 0, text: "" });
  const [from, to = [...catalog.coins.values()][1]] = coins;
  const { value } = to ? parseAmount(text, [from, to][side]) : {};
  const [recipient, setRecipient] = useState("");
  const { payee, problem: unreadable } = parsePayee(recipient, network.name);
  const isAsLinked = !payee?.sats || (to?.id === BTC && side === 1 && value === payee.sats);
  const asked =
    value && !unreadable
      ? trade(from.id, to.id, side === 0 ? { ExactIn: value } : { ExactOut: value }, payee)
      : undefined;
  const estimate = useQuery(
    asked,
    asked &&
      (async () => {
        const quoted = ok(await network.router.quote(asked));
        await catalog.meet(
          network,
          quoted.legs.map((leg) => leg.output.id),
        );
        return quoted;
      }),
    WHILE_TYPING,
  );
  if (!to)
    return (
      <Empty title="There is nothing to trade yet">
        <a href="#/pools">Create the first pool</a>
      </Empty>
    );

  const quote = estimate.error ? undefined : estimate.data;
  const request = asked && quote && swapRequest(`Swap ${from.name} for ${to.name}`, asked, quote);
  const turn = (): void => {
    setCoins([to, from]);
    setTyped({ side: 1 - side, text });
  };
  /** A payment link with an amount asks for that much bitcoin. */
  const address = (pasted: string): void => {
    setRecipient(pasted);
    const sats = parsePayee(pasted, network.name).payee?.sats;
    if (!sats) return;
    setCoins([from.id === BTC ? to : from, BITCOIN]);
    setTyped({ side: 1, text: plain(sats, BITCOIN) });
  };
  const clear = (): void => {
    setTyped({ side: 0, text: "" });
    setRecipient("");
  };
  const field = (label: string, own: 0 | 1): ReactNode => {
    const [coin, other] = own === 0 ? [from, to] : [to, from];
    const quoted = quote && plain([quote.input, quote.output][own].value, coin);
    const choose = (chosen: Coin): void =>
      chosen.id === other.id ? turn() : setCoins(own === 0 ? [chosen, to] : [from, chosen]);
    return (
      <AmountField
        label={label}
        coin={coin}
        text={own === side ? text : (quoted ?? "")}
        onText={(typed) => (isLink(typed) ? address(typed) : setTyped({ side: own, text: typed }))}
        onCoin={choose}
        isSpent={own === 0}
      />
    );
  };
  return (
    <div className="columns swap">
      <section className="card">
        <h1>Swap</h1>
        <ActionForm request={request} estimate={estimate} onSent={clear}>
          {field("You pay", 0)}
          <button type="button" className="turn" aria-label="Turn the trade around" onClick={turn}>
            ↓
          </button>
          {field("You receive", 1)}
          <RecipientField text={recipient} onText={address} isAsLinked={isAsLinked} />
        </ActionForm>
      </section>
      <section className="card" aria-label="Quote">
        <h2>Best route</h2>
        {quote ? (
          <QuoteDetails quote={quote} isExactIn={side === 0} />
        ) : estimate.isLoading ? (
          <Loading>Searching…</Loading>
        ) : (
          <Empty title={estimate.error ? "No route for this trade" : "Type either amount"}>
            <span>The router searches every pool, and splits a trade where that pays.</span>
          </Empty>
        )}
      </section>
    </div>
  );
}

function QuoteDetails({ quote, isExactIn }: { quote: Router.Quote; isExactIn: boolean }): ReactNode {
  const { catalog } = useApp();
  const fees = new Map<string, Purse>();
  for (const { kind, coin } of quote.fees) {
    const name = FEE_NAMES.get(caseOf(kind[0]) ?? "") ?? `${caseOf(kind[0]) ?? "Other"} fee`;
    fees.set(name, fees.get(name) ?? new Map());
    credit(fees.get(name) as Purse, coin.id, coin.value);
  }
  const [priced, paid] = quote.output.id === BTC ? [quote.input, quote.output] : [quote.output, quote.input];
  const [gain] = quote.gain_over_single_path;
  return (
    <>
      <RoutePicture quote={quote} />
      <Facts
        of={[
          [
            `One ${catalog.coin(priced.id).name}`,
            price(Number(paid.value) / Number(priced.value), catalog.coin(priced.id), catalog.coin(paid.id)),
          ],
          [
            "Price impact",
            percent(quote.price_impact_bps / 1e4),
            quote.price_impact_bps > 500 ? "bad" : undefined,
          ],
          ...[...fees].map(([name, purse]): Fact => [
            name,
            purse.size
              ? [...purse].map(([id, value]) => <div key={id}>{catalog.show({ id, value })}</div>)
              : "None",
          ]),
          gain !== undefined && [
            "Gain over the best single path",
            catalog.show({ id: (isExactIn ? quote.output : quote.input).id, value: gain }),
            "good",
          ],
          ...quote.left_out.map(({ exchange_id, reason }): Fact =>
            reason.startsWith("pool ")
              ? ["Left out", catalog.explain(reason), "bad"]
              : ["Not answering", exchange_id, "bad"],
          ),
        ]}
      />
    </>
  );
}
