// Adds liquidity to a pool, and withdraws it.
import { type ReactNode, useState } from "react";
import { ActionForm, usePrepared } from "../../components/ActionForm";
import { AmountField } from "../../components/AmountField";
import { Choice, Facts } from "../../components/Parts";
import { Answer, Empty, NeedsWallet } from "../../components/States";
import { parseAmount, percent, plain } from "../../lib/amounts";
import { ok } from "../../lib/candid";
import type { Amm, Router } from "../../lib/network";
import type { Draft, Request } from "../../lib/request";
import { useApp, useQuery } from "../../state";

const TASKS = ["Add both", "Add one", "Withdraw"] as const;
const PARTS = ["25%", "50%", "75%", "100%"] as const;

export function Liquidity({ pool }: { pool: Amm.AmmPool }): ReactNode {
  const { network, catalog, wallet } = useApp();
  const [task, setTask] = useState<(typeof TASKS)[number]>(TASKS[0]);
  const request = wallet && { pool_address: pool.state.address, owner: wallet.owner };
  const position = useQuery(request, request && (async () => ok(await network.amm.get_position(request))));
  return (
    <div className="stack">
      <section className="card" aria-label="Your liquidity">
        <h2>Your liquidity</h2>
        {!wallet ? (
          <NeedsWallet title="See what you hold here" />
        ) : (
          <Answer to={position} subject="Your position">
            {({ shares, total_shares, worth }) =>
              shares === 0n ? (
                <Empty title="You have none in this pool" />
              ) : (
                <Facts
                  of={[
                    ["Worth", worth.map((coin) => <div key={coin.id}>{catalog.show(coin)}</div>)],
                    ["Share of the pool", percent(Number(shares) / Number(total_shares))],
                  ]}
                />
              )
            }
          </Answer>
        )}
      </section>
      <section className="card">
        <Choice label="Task" among={TASKS} value={task} onChange={setTask} />
        {task === "Withdraw" ? (
          <Withdraw pool={pool} shares={position.data?.shares} />
        ) : (
          <Add key={task} pool={pool} isOneCoin={task === "Add one"} />
        )}
      </section>
    </div>
  );
}

/** They belong to nobody. Whoever adds to a pool that has no others sets its price. */
const LOCKED_SHARES = 1_000n;

function Add({ pool, isOneCoin }: { pool: Amm.AmmPool; isOneCoin: boolean }): ReactNode {
  const { catalog } = useApp();
  const [[texts, setTexts], [only, setOnly]] = [useState(["", ""]), useState(0)];
  const [coins, isFirst] = [catalog.pair(pool), pool.total_shares <= LOCKED_SHARES];
  const sides = isOneCoin ? [only] : [0, 1];
  const desired = sides.map((side) => ({
    id: coins[side].id,
    value: parseAmount(texts[side], coins[side]).value ?? 0n,
  }));
  const adding = (amounts: Router.CoinBalance[]): Router.Action => ({
    AddLiquidity: {
      pool_address: pool.state.address,
      desired: amounts,
      minimum: [],
      min_shares: [],
      to: [],
      deadline: [],
    },
  });
  const request: Request | undefined = desired.every(({ value }) => value > 0n)
    ? {
        title: `Add to ${coins[0].name} / ${coins[1].name}`,
        action: adding(desired),
        typed: desired.map((coin) => ({
          ...coin,
          isSpent: true,
          withValue: (value) => adding(desired.map((it) => (it === coin ? { ...it, value } : it))),
        })),
        bounds: {
          spends: desired,
          acts: { pool: pool.state.address, actions: ["add_liquidity"], paysOut: [] },
        },
      }
    : undefined;
  const estimate = usePrepared(request);
  const [shares, swap] = [estimate.data?.liquidity[0]?.shares, estimate.data?.liquidity[0]?.swap[0]];
  const rate = {
    shown: Number(shares),
    of: ({ prepared }: Pick<Draft, "prepared">) => Number(prepared.liquidity[0]?.shares ?? 0n),
  };

  /** The other amount follows in the pool's ratio. */
  function type(side: number, text: string): void {
    const [{ value }, reserve, other] = [parseAmount(text, coins[side]), pool.coins[side].reserve, 1 - side];
    const matching = isFirst
      ? texts[other]
      : value
        ? plain((value * pool.coins[other].reserve + reserve - 1n) / reserve, coins[other])
        : "";
    setTexts(side === 0 ? [text, matching] : [matching, text]);
  }
  return (
    <ActionForm
      request={request && { ...request, rate }}
      estimate={estimate}
      onSent={() => setTexts(["", ""])}
    >
      {isOneCoin && (
        <Choice
          label="Coin"
          among={coins.map(({ name }) => name)}
          value={coins[only].name}
          onChange={(name) => setOnly(Number(name === coins[1].name))}
        />
      )}
      {sides.map((side) => (
        <AmountField
          key={side}
          label={`${coins[side].name} to add`}
          coin={coins[side]}
          text={texts[side]}
          isSpent
          onText={(text) => type(side, text)}
        />
      ))}
      {isFirst && (
        <p className="notice">
          Your amounts set the price. Start small, and add the rest once that has confirmed.
        </p>
      )}
      <Facts
        of={[
          shares !== undefined && [
            "Part of the pool that it buys",
            percent(Number(shares) / Number(shares + pool.total_shares)),
          ],
          swap && ["Swapped first", catalog.show(swap.input)],
          swap && ["Its fee", catalog.show(swap.fee)],
          swap && ["Its price impact", percent(swap.price_impact_bps / 1e4)],
        ]}
      />
    </ActionForm>
  );
}

function Withdraw({ pool, shares = 0n }: { pool: Amm.AmmPool; shares?: bigint }): ReactNode {
  const { catalog, wallet } = useApp();
  const [part, setPart] = useState<(typeof PARTS)[number]>("100%");
  const [burned, [first, second]] = [(shares * BigInt(parseInt(part))) / 100n, catalog.pair(pool)];
  // A twentieth more than they were worth, in case the pool moves.
  const paysOut = pool.coins.map(({ coin, reserve }) => ({
    id: coin.id,
    value: (reserve * burned * 21n) / (pool.total_shares * 20n || 1n),
  }));
  const request: Request | undefined =
    wallet && burned > 0n
      ? {
          title: `Withdraw from ${first.name} / ${second.name}`,
          action: {
            WithdrawLiquidity: {
              pool_address: pool.state.address,
              owner: wallet.owner,
              shares: [burned],
              minimum: [],
              deadline: [],
            },
          },
          bounds: {
            spends: [],
            acts: { pool: pool.state.address, actions: ["withdraw_liquidity"], paysOut },
          },
        }
      : undefined;
  const estimate = usePrepared(request);
  const paid = estimate.data?.intention_set.intentions[0].output_coins;
  return (
    <ActionForm request={request} estimate={estimate} onSent={() => setPart("100%")}>
      <Choice label="Part to withdraw" among={PARTS} value={part} onChange={setPart} />
      <Facts
        of={[paid && ["You receive", paid.map(({ coin }) => <div key={coin.id}>{catalog.show(coin)}</div>)]]}
      />
    </ActionForm>
  );
}
