import { expect } from "@playwright/test";
import { test, units } from "./visitor";

test("liquidity is added from both coins and from one, and withdrawn", async ({ visitor, page }) => {
  await visitor.follow("Pools");
  await visitor.follow("BTC / RUNEWAY•SILVER");
  await expect(page.getByRole("img", { name: /^Price from/ })).toBeVisible();
  const position = visitor.region("Your liquidity");
  await expect(position).toContainText("You have none");

  await visitor.field("BTC to add").fill("0.02");
  const matching = units(await visitor.field("RUNEWAY•SILVER to add").inputValue(), 2);
  const both = await visitor.complete();
  // It takes no more than the whole shares that it mints are worth.
  expect(-both.SILVER).toBeLessThanOrEqual(matching);
  expect(-both.SILVER).toBeGreaterThan(matching - 100n);
  await expect(visitor.fact("Worth")).toContainText(/0\.0(2|19999)/);

  await visitor.select("Add one");
  await visitor.field("BTC to add").fill("0.01");
  await expect(visitor.fact("Swapped first")).toContainText(/^0\.00(49|50)/);
  expect(Object.keys(await visitor.complete())).toEqual(["BTC"]);

  await visitor.select("Withdraw");
  await expect(visitor.fact("Worth")).toContainText("0.025");
  const worth = units(await visitor.fact("Worth").getByText("SILVER").innerText(), 2);
  expect((await visitor.complete()).SILVER).toBe(worth);
  await expect(position).toContainText("You have none");
});

test("a pool is created by its coins' names, and funded", async ({ visitor, page }) => {
  await visitor.follow("Pools");
  await visitor.press("Create a pool");
  await visitor.field("Second coin").fill("<b>nonesuch</b>");
  await visitor.press("Create");
  await expect(page.getByRole("alert")).toHaveText("There is no rune named <b>nonesuch</b>.");
  await visitor.field("Second coin").fill("runeway bullion");
  await visitor.press("Create");

  await expect(page.getByText("No confirmed price yet")).toBeVisible();
  await visitor.field("BTC to add").fill("0.01");
  await visitor.field("RUNEWAY•BULLION to add").fill("10000");
  expect((await visitor.complete()).BULLION).toBe(-1_000_000n);
  await expect(visitor.fact("Reserves")).toContainText("10,000 RUNEWAY•BULLION");

  const address = await visitor.fact("Address").innerText();
  await visitor.follow("Pools");
  await page.getByRole("searchbox").fill(`BITCOIN:${address.toUpperCase()}`);
  await expect(page.getByRole("rowheader")).toHaveText(/BTC \/ RUNEWAY•BULLION/);
  await visitor.press("Create a pool");
  await visitor.field("Second coin").fill("RUNEWAY.BULLION");
  await visitor.press("Create");
  await visitor.follow("Open it");
  await expect(visitor.fact("Address")).toHaveText(address);
});
