// What to ask of the router for each task, and what its answer may do.
import { BTC, type Coin } from "../../lib/amounts";
import { opt } from "../../lib/candid";
import type { Router } from "../../lib/network";
import type { Allowance } from "../../lib/preview";
import type { Request } from "../../lib/request";
import type { Typed } from "../../lib/workable";

export const TASKS = ["Deposit", "Withdraw", "Borrow", "Repay", "Leverage", "Collateral"] as const;
export type Task = (typeof TASKS)[number];

interface Inputs {
  pool_address: string;
  owner: string;
  rune: Coin;
  sats?: bigint;
  /** Collateral, or for leverage the user's own sats. */
  second?: bigint;
  isAll: boolean;
  isTakingBack: boolean;
}

interface Step {
  verb?: string;
  action: Router.Action;
  actions: string[];
  spends?: Allowance;
  /** From the market. */
  takes?: Allowance;
}

function step(
  task: Task,
  { pool_address, owner, rune, sats, second, isAll, isTakingBack }: Inputs,
): Step | undefined {
  const none: [] = [];
  const [base, gift] = [
    { pool_address, owner, deadline: none },
    { pool_address, owner, deadline: none, to: none },
  ];
  const [bitcoin, collateral] = [[{ id: BTC, value: sats }], [{ id: rune.id, value: second }]];
  if (task === "Collateral") {
    if (!second) return undefined;
    return isTakingBack
      ? {
          verb: "Take back collateral",
          action: { WithdrawCollateral: { ...base, collateral: [second] } },
          actions: ["withdraw_collateral"],
          takes: collateral,
        }
      : {
          verb: "Add collateral",
          action: { AddCollateral: { ...gift, collateral: second } },
          actions: ["add_collateral"],
          spends: collateral,
        };
  }
  if (!sats && !isAll) return undefined;
  if (task === "Withdraw")
    return { action: { Withdraw: { ...base, sats: opt(sats) } }, actions: ["withdraw"], takes: bitcoin };
  if (task === "Repay")
    return {
      action: { Repay: { ...gift, sats: opt(sats), collateral: [] } },
      actions: ["repay"],
      spends: bitcoin,
      takes: [{ id: rune.id }],
    };
  if (!sats) return undefined;
  if (task === "Deposit")
    return { action: { Deposit: { ...gift, sats } }, actions: ["deposit"], spends: bitcoin };
  if (task === "Borrow")
    return {
      action: { Borrow: { ...base, sats, collateral: opt(second) } },
      actions: ["borrow"],
      spends: collateral,
      takes: bitcoin,
    };
  const Leverage: Router.Leverage = {
    pool_address,
    borrow_sats: sats,
    own_sats: opt(second || undefined),
    own_collateral: [],
    route: [],
    guards: [],
  };
  return {
    action: { Leverage },
    actions: ["borrow", "add_collateral"],
    spends: [{ id: BTC, value: second ?? 0n }],
    takes: bitcoin,
  };
}

/** Nothing until the fields are filled in. */
export function loanRequest(task: Task, inputs: Inputs): Request | undefined {
  const [found, { pool_address, rune, sats }] = [step(task, inputs), inputs];
  if (!found) return undefined;
  const { verb = task, action, actions, spends = [], takes = [] } = found;
  const yields = sats && (task === "Borrow" || task === "Withdraw") ? { id: BTC, value: sats } : undefined;
  const typed = (field: "sats" | "second", id: string): Typed[] => {
    const value = inputs[field];
    const withValue = (other: bigint): Router.Action =>
      (step(task, { ...inputs, [field]: other }) as Step).action;
    const isSpent = spends.some((it) => it.id === id) && !(task === "Leverage" && field === "sats");
    return value ? [{ id, value, isSpent, withValue }] : [];
  };
  return {
    typed: [...typed("sats", BTC), ...typed("second", task === "Leverage" ? BTC : rune.id)],
    title: `${verb} in the ${rune.name} market`,
    action,
    bounds: { spends, yields, acts: { pool: pool_address, actions, paysOut: takes } },
    collateral: rune,
  };
}
