// The list of lending markets, and the page of one.
import type { ReactNode } from "react";
import { Facts, Named } from "../components/Parts";
import { riskFacts } from "../components/risk";
import { Answer, Empty, NeedsWallet } from "../components/States";
import { amount, BITCOIN, percent, price } from "../lib/amounts";
import { ok } from "../lib/candid";
import type { Lending } from "../lib/network";
import { useApp, useQuery } from "../state";
import { LoanForm } from "./lend/LoanForm";

function condition(market: Lending.Market): ReactNode {
  const name = market.is_paused ? "Paused" : market.price[0]?.is_stale !== false && "No fresh price";
  return name && <span className="tag">{name}</span>;
}

export function Lend({ address }: { address?: string }): ReactNode {
  const market = useApp().catalog.markets.find(({ state }) => state.address === address);
  if (!address) return <MarketList />;
  return market ? (
    <MarketPage key={address} market={market} />
  ) : (
    <Empty title="There is no such market">
      <a href="#/lend">All markets</a>
    </Empty>
  );
}

function MarketList(): ReactNode {
  const { catalog } = useApp();
  return (
    <>
      <div className="title">
        <h1>Lend and borrow bitcoin</h1>
      </div>
      <section className="card list">
        {catalog.markets.length === 0 ? (
          <Empty title="There are no markets yet" />
        ) : (
          <table>
            <thead>
              <tr>
                <th>Collateral</th>
                <th>Lenders earn</th>
                <th>Borrowers pay</th>
                <th>Lent</th>
                <th>In use</th>
              </tr>
            </thead>
            <tbody>
              {catalog.markets.map((market) => (
                <tr key={market.state.address}>
                  <th scope="row">
                    <a href={`#/lend/${market.state.address}`}>
                      <Named coins={[catalog.coin(market.collateral.id)]} />
                    </a>{" "}
                    {condition(market)}
                  </th>
                  <td data-label="Lenders earn" className="good">
                    {percent(Number(market.supply_rate))}
                  </td>
                  <td data-label="Borrowers pay">{percent(Number(market.borrow_rate))}</td>
                  <td data-label="Lent">{amount(market.total_supply, BITCOIN)}</td>
                  <td data-label="In use">{percent(Number(market.utilisation))}</td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </section>
      <p className="muted">
        Rates are yearly, and change with use. Each market stands alone: its lenders bear its bad debt.
      </p>
    </>
  );
}

function MarketPage({ market }: { market: Lending.Market }): ReactNode {
  const { network, catalog, wallet } = useApp();
  const [rune, request] = [
    catalog.coin(market.collateral.id),
    wallet && { pool_address: market.state.address, owner: wallet.owner },
  ];
  const position = useQuery(
    request,
    request && (async () => ok(await network.lending.get_position(request))),
  );
  return (
    <>
      <a className="back" href="#/lend">
        ← All markets
      </a>
      <div className="title">
        <h1>
          <Named coins={[rune]} /> {condition(market)}
        </h1>
      </div>
      <div className="columns">
        <div className="stack">
          <section className="card">
            <Facts
              as="figures"
              of={[
                ["Lenders earn", percent(Number(market.supply_rate)), "good"],
                ["Borrowers pay", percent(Number(market.borrow_rate))],
                [
                  "Price",
                  market.price[0]
                    ? price(Number(market.price[0].for_liquidation), rune, BITCOIN)
                    : "None yet",
                ],
              ]}
            />
            <Facts
              of={[
                ["Lent", amount(market.total_supply, BITCOIN)],
                ["Free to borrow or withdraw", amount(market.cash, BITCOIN)],
                ["Borrow up to", `${percent(market.limits.max_ltv_bps / 1e4)} of the collateral`],
                [
                  "Liquidated above",
                  `${percent(market.liquidation_ltv_bps / 1e4)}, at a cost of ${percent(Number(market.liquidation_incentive) - 1)}`,
                ],
                ["Smallest loan", amount(market.limits.min_loan, BITCOIN)],
              ]}
            />
          </section>
          <section className="card" aria-label="Your position">
            <h2>Your position</h2>
            {!wallet ? (
              <NeedsWallet title="See what you lend and owe here" />
            ) : (
              <Answer to={position} subject="Your position">
                {(now) =>
                  now.supply + now.debt + now.collateral === 0n ? (
                    <Empty title="You have none in this market" />
                  ) : (
                    <Facts
                      of={[
                        ["Lent", amount(now.supply, BITCOIN)],
                        ["Debt", amount(now.debt, BITCOIN)],
                        ["Collateral", amount(now.collateral, rune)],
                        ...riskFacts(rune, [now]),
                      ]}
                    />
                  )
                }
              </Answer>
            )}
          </section>
        </div>
        <LoanForm market={market} position={position.data} />
      </div>
    </>
  );
}
