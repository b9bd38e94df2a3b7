import { expect } from "@playwright/test";
import { test, units } from "./visitor";

/** More than any of these transactions pays the miner and its carriers. */
const OVERHEAD = 5_000;

function expectSats(change: bigint, expected: number) {
  expect(Math.abs(Number(change) - expected)).toBeLessThan(OVERHEAD);
}

test.beforeEach(async ({ visitor }) => {
  await visitor.follow("Lend");
  await visitor.follow("RUNEWAY•GOLD");
});

test("a loan goes from deposit to repayment", async ({ visitor, page }) => {
  const position = visitor.region("Your position");
  await visitor.field("Bitcoin to lend").fill("0.1");
  expectSats((await visitor.complete()).BTC, -10_000_000);
  await expect(visitor.fact("Lent", position)).toContainText("0.1");

  await visitor.select("Borrow");
  await visitor.field("Bitcoin to borrow").fill("0.01");
  await visitor.field("Collateral to add").fill("50000");
  const health = visitor.fact("Health, safe above 1", page.locator("form"));
  await expect(health).toHaveText(/^none → \d/);
  // The line is where the debt is this part of the collateral's worth.
  const limit = parseFloat(await visitor.fact("Liquidated above").innerText()) / 100;
  const line = (await visitor.fact("Liquidation price", page.locator("form")).innerText()).split("→")[1];
  expect(parseFloat(line)).toBeCloseTo(1_000_000 / 50_000 / limit, 1);
  const borrowed = await visitor.complete();
  expectSats(borrowed.BTC, 1_000_000);
  expect(borrowed.GOLD).toBe(-50_000n);

  await visitor.select("Repay");
  await page.getByLabel("Repay all").check();
  await expect(health).toHaveText(/\d → none$/);
  const repaid = await visitor.complete();
  expectSats(repaid.BTC, -1_000_000);
  expect(repaid.GOLD).toBe(50_000n);
  await expect(visitor.fact("Debt", position)).toHaveText("0 BTC");

  // The figure that the page shows, typed back, means all of it.
  await visitor.select("Withdraw");
  await visitor.field("Bitcoin to withdraw").fill(await visitor.fact("Lent", position).innerText());
  await expect(page.getByLabel("Withdraw all")).toBeChecked();
  expectSats((await visitor.complete()).BTC, 10_000_000);
  await expect(position).toContainText("You have none");
});

test("leverage buys collateral with the loan, and part of it can be taken back", async ({ visitor }) => {
  await visitor.select("Leverage");
  await visitor.field("Bitcoin to borrow").fill("0.004");
  await visitor.field("Your own bitcoin").fill("0.02");
  const changes = await visitor.complete();
  expectSats(changes.BTC, -2_000_000);
  expect(changes.GOLD).toBeUndefined();
  const collateral = await visitor.fact("Collateral", visitor.region("Your position")).innerText();
  // The devnet's gold costs about 100 sats.
  expect(Number(units(collateral, 0)) / 24_000).toBeCloseTo(1, 1);
  await expect(visitor.fact("Debt", visitor.region("Your position"))).toContainText("0.00400");

  await visitor.select("Collateral");
  await visitor.select("Take back");
  await visitor.field("Collateral").fill("1000");
  expect((await visitor.complete()).GOLD).toBe(1_000n);
});

test("a collateral of zero pledges nothing, and errors name amounts in the rune's decimals", async ({
  visitor,
  page,
}) => {
  await visitor.follow("Lend");
  await visitor.follow("RUNEWAY•SILVER");
  await visitor.select("Collateral");
  await visitor.field("Collateral").fill("12.5");
  // The smallest pledge is worth 1,000 sats, at about 1.27 sats each.
  await expect(page.getByRole("alert")).toContainText(/at least 7\d\d(\.\d\d?)? RUNEWAY•SILVER/);
  await visitor.field("Collateral").fill("812.5");
  await visitor.complete();
  await visitor.select("Take back");
  await visitor.field("Collateral").fill("813");
  await expect(page.getByRole("alert")).toContainText("812.5 RUNEWAY•SILVER");
  await visitor.select("Borrow");
  await visitor.field("Bitcoin to borrow").fill("0.002");
  await visitor.field("Collateral to add").fill("0");
  await expect(page.getByRole("alert")).toContainText("the collateral allows");
});
