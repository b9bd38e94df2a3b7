// The form for lending, borrowing and repaying in one market.
import { type ReactNode, useState } from "react";
import { ActionForm, usePrepared } from "../../components/ActionForm";
import { AmountField } from "../../components/AmountField";
import { Choice, type Fact, Facts } from "../../components/Parts";
import { riskFacts } from "../../components/risk";
import { amount, BITCOIN, type Coin, figure, parseAmount } from "../../lib/amounts";
import type { Lending } from "../../lib/network";
import type { Draft } from "../../lib/request";
import { useApp } from "../../state";
import { loanRequest, type Task, TASKS } from "./request";

const LABELS: Record<Task, { sats?: string; second?: string }> = {
  Deposit: { sats: "Bitcoin to lend" },
  Withdraw: { sats: "Bitcoin to withdraw" },
  Borrow: { sats: "Bitcoin to borrow", second: "Collateral to add" },
  Repay: { sats: "Bitcoin to repay" },
  Leverage: { sats: "Bitcoin to borrow", second: "Your own bitcoin" },
  Collateral: { second: "Collateral" },
};
/** In sats. */
const MAX_UNSEEN_INTEREST = 1_000n;
const DIRECTIONS = ["Add", "Take back"] as const;

/** Interest raises a debt or a deposit between its being shown and its being typed back. */
function isAsShown(typed: bigint, now: bigint): boolean {
  const interest = now - typed;
  return interest >= 0n && (interest <= 1n || interest * 10_000n <= now) && interest < MAX_UNSEEN_INTEREST;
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
  const whole = task === "Repay" ? position?.debt : task === "Withdraw" ? position?.supply : undefined;
  const meansAll = !!whole && !!sats.value && isAsShown(sats.value, whole);
  const inputs = {
    pool_address: market.state.address,
    rune,
    sats: meansAll ? undefined : sats.value,
    second: typed.second.trim() ? (second.value ?? 0n) : undefined,
    isAll: typed.isAll || meansAll,
    isTakingBack: direction !== "Add",
  };
  const request =
    wallet && !second.problem && !sats.problem
      ? loanRequest(task, { ...inputs, owner: wallet.owner })
      : undefined;
  const estimate = usePrepared(request);
  const after = estimate.error ? undefined : estimate.data?.position[0];
  const bought = ({ preview }: Pick<Draft, "preview">): number =>
    Number(preview.pools.get(market.state.address)?.get(rune.id) ?? 0n);
  const rate =
    task === "Leverage" && position && after
      ? { shown: Number(after.collateral - position.collateral), of: bought }
      : undefined;
  const change = (name: string, field: "supply" | "debt" | "collateral", coin: Coin): Fact | undefined =>
    position && after && position[field] !== after[field]
      ? [name, `${figure(position[field], coin)} → ${amount(after[field], coin)}`]
      : undefined;
  return (
    <ActionForm
      request={request && { ...request, rate }}
      collateral={rune}
      estimate={estimate}
      onSent={() => setTyped(blank)}
    >
      {task === "Collateral" && (
        <Choice label="Direction" among={DIRECTIONS} value={direction} onChange={setDirection} />
      )}
      {labels.sats && (
        <AmountField
          label={labels.sats}
          coin={BITCOIN}
          text={typed.sats}
          isSpent={task === "Deposit"}
          placeholder={typed.isAll ? "All" : "0"}
          onText={(text) => setTyped({ ...typed, sats: text, isAll: false })}
        />
      )}
      {(task === "Withdraw" || task === "Repay") && (
        <label className="check">
          <input
            type="checkbox"
            checked={inputs.isAll}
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
