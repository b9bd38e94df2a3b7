// The list of pools, and the page of one.
import { type ReactNode, useState } from "react";
import { matches } from "../components/CoinPicker";
import { Facts, Named } from "../components/Parts";
import { PriceChart } from "../components/PriceChart";
import { Empty } from "../components/States";
import { parsePayee } from "../lib/addresses";
import { percent } from "../lib/amounts";
import type { Amm } from "../lib/network";
import { useApp } from "../state";
import { CreatePool, typeName } from "./pools/CreatePool";
import { Liquidity } from "./pools/Liquidity";

const MAX_SHOWN = 100;

function condition(pool: Amm.AmmPool): ReactNode {
  const conditions = {
    Stopped: pool.state.stopped_by.length > 0,
    Closed: pool.is_deregistered,
    Paused: pool.is_paused,
    Empty: pool.total_shares === 0n,
  };
  const [name] = Object.entries(conditions).find(([, applies]) => applies) ?? [];
  return name && <span className="tag">{name}</span>;
}

export function Pools({ address }: { address?: string }): ReactNode {
  const pool = useApp().catalog.pools.find(({ state }) => state.address === address);
  if (!address) return <PoolList />;
  return pool ? (
    <PoolPage key={address} pool={pool} />
  ) : (
    <Empty title="There is no such pool">
      <a href="#/pools">All pools</a>
    </Empty>
  );
}

function PoolList(): ReactNode {
  const { network, catalog, maxQueue } = useApp();
  const [[search, setSearch], [isCreating, setCreating]] = [useState(""), useState(false)];
  const { payee } = parsePayee(search, network.name);
  const found = catalog.pools.filter(
    (pool) =>
      pool.state.address === payee?.address || catalog.pair(pool).some((coin) => matches(coin, search)),
  );
  return (
    <>
      <div className="title">
        <h1>Pools</h1>
        <input
          type="search"
          aria-label="Find a coin"
          placeholder="Find a coin"
          value={search}
          onChange={(event) => setSearch(event.target.value)}
        />
        <button onClick={() => setCreating(true)}>Create a pool</button>
      </div>
      <section className="card list">
        {found.length === 0 ? (
          <Empty title={search ? "No pool has such a coin" : "There are no pools yet"} />
        ) : (
          <table>
            <thead>
              <tr>
                <th>Pool</th>
                <th>Reserves</th>
                <th>Fee</th>
                <th>Queue</th>
              </tr>
            </thead>
            <tbody>
              {found.slice(0, MAX_SHOWN).map((pool) => (
                <tr key={pool.state.address}>
                  <th scope="row">
                    <a href={`#/pools/${pool.state.address}`}>
                      <Named coins={catalog.pair(pool)} />
                    </a>{" "}
                    {condition(pool)}
                  </th>
                  <td data-label="Reserves">
                    <div>
                      {pool.coins.map(({ coin, reserve }) => (
                        <div key={coin.id}>{catalog.show({ id: coin.id, value: reserve })}</div>
                      ))}
                    </div>
                  </td>
                  <td data-label="Fee">{percent(pool.pool_type.fee_bps / 1e4)}</td>
                  <td data-label="Queue">
                    {pool.state.queue_length} of {maxQueue}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </section>
      {found.length > MAX_SHOWN && (
        <p className="muted">
          The {MAX_SHOWN} largest of {found.length}. Search for the others.
        </p>
      )}
      {isCreating && <CreatePool onClose={() => setCreating(false)} />}
    </>
  );
}

function PoolPage({ pool }: { pool: Amm.AmmPool }): ReactNode {
  const { catalog, maxQueue } = useApp();
  const { fee_bps, protocol_share_bps, name } = pool.pool_type;
  return (
    <>
      <a className="back" href="#/pools">
        ← All pools
      </a>
      <div className="title">
        <h1>
          <Named coins={catalog.pair(pool)} /> {condition(pool)}
        </h1>
      </div>
      <div className="columns">
        <section className="card">
          <PriceChart pool={pool} />
          <Facts
            of={[
              [
                "Reserves",
                pool.coins.map(({ coin, reserve }) => (
                  <div key={coin.id}>{catalog.show({ id: coin.id, value: reserve })}</div>
                )),
              ],
              ["Type", typeName(name)],
              [
                "Fee",
                `${percent(fee_bps / 1e4)}, of which providers keep ${percent(1 - protocol_share_bps / 1e4)}`,
              ],
              ["Unconfirmed transactions", `${pool.state.queue_length} of ${maxQueue}`],
              ["Address", <code>{pool.state.address}</code>],
            ]}
          />
        </section>
        <Liquidity pool={pool} />
      </div>
    </>
  );
}
