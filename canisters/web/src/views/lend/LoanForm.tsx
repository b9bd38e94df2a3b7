import { type ReactNode, useState } from "react";
import { ActionForm, usePrepared } from "../../components/ActionForm";
import { AmountField } from "../../components/AmountField";
import { Choice, type Fact, Facts } from "../../components/Parts";
import { amount, BITCOIN, BTC, type Coin, figure, parseAmount, price, rounded } from "../../lib/amounts";
import { opt } from "../../lib/candid";
import type { Lending, Router } from "../../lib/network";
import type { Request } from "../../lib/transact";
import { useApp } from "../../state";

const TASKS = ["Deposit", "Withdraw", "Borrow", "Repay", "Leverage", "Collateral"] as const;
type Task = (typeof TASKS)[number];

const LABELS: Record<Task, { sats?: string; second?: string }> = {
  Deposit: { sats: "Bitcoin to lend" },
  Withdraw: { sats: "Bitcoin to withdraw" },
  Borrow: { sats: "Bitcoin to borrow", second: "Collateral to add" },
  Repay: { sats: "Bitcoin to repay" },
  Leverage: { sats: "Bitcoin to borrow", second: "Your own bitcoin" },
  Collateral: { second: "Collateral" },
};
const DIRECTIONS = ["Add", "Take back"] as const;
const LOW_HEALTH = 1.2;

interface Inputs {
  pool_address: string;
  owner: string;
  rune: Coin;
  /** Absent is all, where the task allows that. */
  sats?: bigint;
  second?: bigint;
  isAll: boolean;
  isTakingBack: boolean;
}

function build(
  task: Task,
  { pool_address, owner, rune, sats, second, isAll, isTakingBack }: Inputs,
): Request | undefined {
  const [base, to]: [Pick<Lending.DepositRequest, "pool_address" | "owner" | "deadline">, []] = [
    { pool_address, owner, deadline: [] },
    [],
  ];
  const request = (
    verb: string,
    action: Router.Action,
    actions: string[],
    spends: Request["bounds"]["spends"],
    gets?: bigint,
  ): Request => ({
    title: `${verb} in the ${rune.name} market`,
    action,
    bounds: {
      spends,
      yields: gets ? { id: BTC, value: gets } : undefined,
      acts: { pool: pool_address, actions },
    },
  });
  if (task === "Collateral") {
    if (!second) return undefined;
    return isTakingBack
      ? request(
          "Take back collateral",
          { WithdrawCollateral: { ...base, collateral: [second] } },
          ["withdraw_collateral"],
          [],
        )
      : request(
          "Add collateral",
          { AddCollateral: { ...base, collateral: second, to } },
          ["add_collateral"],
          [{ id: rune.id, value: second }],
        );
  }
  if (!sats && !isAll) return undefined;
  if (task === "Withdraw")
    return request(task, { Withdraw: { ...base, sats: opt(sats) } }, ["withdraw"], [], sats);
  if (task === "Repay")
    return request(
      task,
      { Repay: { ...base, sats: opt(sats), collateral: [], to } },
      ["repay"],
      [{ id: BTC, value: sats }],
    );
  if (!sats) return undefined;
  if (task === "Deposit")
    return request(task, { Deposit: { ...base, sats, to } }, ["deposit"], [{ id: BTC, value: sats }]);
  if (task === "Borrow")
    return request(
      task,
      { Borrow: { ...base, sats, collateral: opt(second) } },
      ["borrow"],
      [{ id: rune.id, value: second }],
      sats,
    );
  const Leverage: Router.Leverage = {
    pool_address,
    borrow_sats: sats,
    own_sats: opt(second),
    own_collateral: [],
    route: [],
    guards: [],
  };
  return request(task, { Leverage }, ["borrow", "add_collateral"], [{ id: BTC, value: second ?? 0n }]);
}

/** Of one position, or of one before and after. */
export function riskFacts(rune: Coin, positions: Lending.LendingPosition[]): Fact[] {
  if (positions.every(({ debt }) => debt === 0n)) return [];
  const each = (show: (position: Lending.LendingPosition) => string | undefined): string =>
    positions.map((it) => show(it) ?? "none").join(" → ");
  const isLow = Number(positions[positions.length - 1].health[0] ?? Infinity) < LOW_HEALTH;
  return [
    [
      "Health, safe above 1",
      each(({ health: [health] }) => health && rounded(Number(health))),
      isLow ? "bad" : undefined,
    ],
    [
      "Liquidation price",
      each(({ liquidation_price: [line] }) => line && price(Number(line), rune, BITCOIN)),
    ],
  ];
}

export function LoanForm({
  market,
  position,
}: {
  market: Lending.Market;
  position?: Lending.LendingPosition;
}): ReactNode {
  const [task, setTask] = useState<Task>("Deposit");
  return (
    <section className="card">
      <Choice label="Task" among={TASKS} value={task} onChange={setTask} />
      <TaskForm key={task} task={task} market={market} position={position} />
    </section>
  );
}

function TaskForm({ task, market, position }: Parameters<typeof LoanForm>[0] & { task: Task }): ReactNode {
  const { catalog, wallet } = useApp();
  const blank = { sats: "", second: "", isAll: false };
  const [[typed, setTyped], [direction, setDirection]] = [
    useState(blank),
    useState<(typeof DIRECTIONS)[number]>("Add"),
  ];
  const [rune, labels] = [catalog.coin(market.collateral.id), LABELS[task]];
  const secondCoin = task === "Leverage" ? BITCOIN : rune;
  const [sats, second] = [parseAmount(typed.sats, BITCOIN), parseAmount(typed.second, secondCoin)];
  const inputs = {
    pool_address: market.state.address,
    rune,
    sats: sats.value,
    second: second.value,
    isAll: typed.isAll,
    isTakingBack: direction !== "Add",
  };
  const request = wallet && !second.problem ? build(task, { ...inputs, owner: wallet.owner }) : undefined;
  const estimate = usePrepared(request);
  const after = estimate.error ? undefined : estimate.data?.position[0];
  const change = (name: string, field: "supply" | "debt" | "collateral", coin: Coin): Fact | undefined =>
    position && after && position[field] !== after[field]
      ? [name, `${figure(position[field], coin)} → ${amount(after[field], coin)}`]
      : undefined;
  return (
    <ActionForm request={request} estimate={estimate} onSent={() => setTyped(blank)}>
      {task === "Collateral" && (
        <Choice label="Direction" among={DIRECTIONS} value={direction} onChange={setDirection} />
      )}
      {labels.sats && (
        <AmountField
          label={labels.sats}
          coin={BITCOIN}
          text={typed.sats}
          placeholder={typed.isAll ? "All" : "0"}
          onText={(text) => setTyped({ ...typed, sats: text, isAll: false })}
        />
      )}
      {(task === "Withdraw" || task === "Repay") && (
        <label className="check">
          <input
            type="checkbox"
            checked={typed.isAll}
            onChange={(event) => setTyped({ ...blank, isAll: event.target.checked })}
          />
          {task === "Repay" ? "Repay all, and take back the collateral" : "Withdraw all"}
        </label>
      )}
      {labels.second && (
        <AmountField
          label={labels.second}
          coin={secondCoin}
          text={typed.second}
          isSpent={direction === "Add"}
          placeholder={task === "Borrow" ? "The least" : "0"}
          onText={(text) => setTyped({ ...typed, second: text })}
        />
      )}
      {task === "Leverage" && (
        <small>
          Both buy {rune.name}, which backs the loan. It gains and loses faster than the rune alone.
        </small>
      )}
      <Facts
        of={[
          change("Lent", "supply", BITCOIN),
          change("Debt", "debt", BITCOIN),
          change("Collateral", "collateral", rune),
          ...(position && after ? riskFacts(rune, [position, after]) : []),
        ]}
      />
    </ActionForm>
  );
}
