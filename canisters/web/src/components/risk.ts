// Says how near a loan is to liquidation.
import { BITCOIN, type Coin, price, rounded } from "../lib/amounts";
import type { Lending } from "../lib/network";
import type { Fact } from "./Parts";

const LOW_HEALTH = 1.2;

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
