// Draws the pools that a quote passes through.
import type { ReactNode } from "react";
import { percent, shortened } from "../lib/amounts";
import type { Router } from "../lib/network";
import { useApp } from "../state";
import { CoinMark } from "./Parts";

const VENUES = new Map([
  ["RUNEWAY_AMM", "Runeway"],
  ["RICH_SWAP", "RichSwap"],
]);

interface Branch {
  /** Of the input. */
  share: number;
  legs: Router.Leg[];
}

/** Every way from the input to the output. A pool that two ways share appears in both. */
function branches(quote: Router.Quote, from: string, passed: Router.Leg[]): Branch[] {
  const onward = quote.legs.filter((leg) => leg.input.id === from && !passed.includes(leg));
  if (from === quote.output.id || onward.length === 0) return [{ share: 1, legs: passed }];
  const total = onward.reduce((sum, leg) => sum + Number(leg.input.value), 0);
  return onward.flatMap((leg) =>
    branches(quote, leg.output.id, [...passed, leg]).map(({ share, legs }) => ({
      share: (share * Number(leg.input.value)) / total,
      legs,
    })),
  );
}

export function RoutePicture({ quote }: { quote: Router.Quote }): ReactNode {
  const { catalog } = useApp();
  const stop = (id: string): ReactNode => (
    <span className="stop" title={catalog.coin(id).name}>
      <CoinMark coin={catalog.coin(id)} />
      <small>{catalog.coin(id).name.split("•").at(-1)}</small>
    </span>
  );
  const pool = ({ exchange_id, pool_address, input, output }: Router.Leg): ReactNode => {
    const fee = catalog.pools.find(({ state }) => state.address === pool_address)?.pool_type.fee_bps;
    return (
      <span className="hop">
        <span title={`${shortened(pool_address)}: ${catalog.show(input)} → ${catalog.show(output)}`}>
          {VENUES.get(exchange_id) ?? exchange_id}
          {fee !== undefined && <small>{percent(fee / 1e4)}</small>}
        </span>
      </span>
    );
  };
  return (
    <ol className="route" aria-label="Route" tabIndex={0}>
      {branches(quote, quote.input.id, []).map(({ share, legs }, index) => (
        <li key={index}>
          <b>{Math.round(share * 100)}%</b>
          {stop(quote.input.id)}
          {legs.map((leg) => (
            <span className="leg" key={leg.pool_address}>
              {pool(leg)}
              {stop(leg.output.id)}
            </span>
          ))}
        </li>
      ))}
    </ol>
  );
}
