// Draws a pool's confirmed prices.
import type { ReactNode } from "react";
import { price } from "../lib/amounts";
import { ok } from "../lib/candid";
import type { Amm } from "../lib/network";
import { useApp, useQuery } from "../state";
import { Answer, Empty } from "./States";

const [WIDTH, HEIGHT, MARGIN] = [600, 200, 12];

export function PriceChart({ pool }: { pool: Amm.AmmPool }): ReactNode {
  const { network, catalog } = useApp();
  const [base, coin] = catalog.pair(pool);
  const history = useQuery(pool.state.address, async () => {
    const request = { pool_address: pool.state.address };
    const { items } = ok(await network.amm.get_price_history({ ...request, before: [], limit: [] }));
    const latest = items.length > 0 ? [ok(await network.amm.get_cumulative_prices(request))] : [];
    return [...items.reverse(), ...latest].map(({ height, coins }) => ({
      height,
      ratio: Number(coins[1].price_x128) / 2 ** 128,
    }));
  });
  return (
    <Answer to={history} subject="The price history">
      {(points) => {
        if (points.length === 0) return <Empty title="No confirmed price yet" />;
        const [first, last, ratios] = [
          points[0],
          points[points.length - 1],
          points.map(({ ratio }) => ratio),
        ];
        const [low, high] = [Math.min(...ratios), Math.max(...ratios)];
        const x = (height: number): number =>
          (WIDTH * (height - first.height)) / (last.height - first.height || 1);
        const y = (ratio: number): number =>
          MARGIN + (HEIGHT - 2 * MARGIN) * (high === low ? 0.5 : (high - ratio) / (high - low));
        const line = `M0 ${y(first.ratio)}${points.map(({ height, ratio }) => `H${x(height)}V${y(ratio)}`).join("")}H${WIDTH}`;
        const [lowest, highest] = [low, high].map((ratio) => price(ratio, coin, base));
        return (
          <figure className="chart">
            <figcaption>
              <b>{price(last.ratio, coin, base)}</b> for one {coin.name}, as last confirmed
            </figcaption>
            <small>High {highest}</small>
            <svg
              viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
              preserveAspectRatio="none"
              role="img"
              aria-label={`Price from ${lowest} to ${highest}`}
            >
              <path className="area" d={`${line}V${HEIGHT}H0Z`} />
              <path d={line} />
            </svg>
            <small>
              <span>Low {lowest}</span>
              <span>
                Blocks {first.height} to {last.height}
              </span>
            </small>
          </figure>
        );
      }}
    </Answer>
  );
}
