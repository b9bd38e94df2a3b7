import { expect } from "@playwright/test";
import { test, units } from "./visitor";

test("a multihop swap moves what the review showed, and goes from pending to final", async ({
  visitor,
  page,
  devnet,
}) => {
  await visitor.choose("pay", "silver");
  await visitor.choose("receive", "runeway dollar");
  await visitor.field("You pay").fill("2000000.25");
  const branches = page.getByRole("list", { name: "Route" }).getByRole("listitem");
  await expect(branches).toHaveCount(2);
  await expect(branches.first().getByText("Runeway")).toHaveCount(2);
  await expect(visitor.fact("Gain over the best single path")).toContainText("RUNEWAY•DOLLAR");
  const quoted = units(await visitor.field("You receive").inputValue(), 6);

  const before = await visitor.holdings();
  await visitor.press("Review");
  await expect(visitor.region("Leaves your wallet")).toContainText("2,000,000.25");
  const shown = units(await visitor.region("Arrives in your wallet").locator("b").innerText(), 6);
  const fee = units(await visitor.fact("Miner fee, counted above", page.getByRole("dialog")).innerText(), 8);
  await visitor.sign();
  expect(shown).toBe(quoted);

  await visitor.follow("Activity");
  const stage = page.locator("[aria-current=step]");
  await expect(stage).toHaveText("Pending");
  await visitor.mine();
  await expect(stage).toHaveText("Confirmed");
  expect(await visitor.changesSince(before)).toEqual({ BTC: -fee, SILVER: -200_000_025n, DOLLAR: shown });
  await devnet.runeway("mine", "6");
  await page.reload();
  await expect(stage).toHaveText("Final");
});

test("the amount to receive can be typed, and the keyboard alone completes the swap", async ({
  visitor,
  page,
}) => {
  await visitor.choose("receive", "gold");
  const before = await visitor.holdings();
  await visitor.field("You receive").pressSequentially("1234");
  await expect(page.getByRole("button", { name: "Review" })).toBeEnabled();
  await page.keyboard.press("Enter");
  for (const name of ["Sign with Test wallet", "Done"]) {
    await expect(page.getByRole("button", { name })).toBeFocused();
    await page.keyboard.press("Enter");
  }
  await expect(page.getByRole("dialog")).toHaveCount(0);
  // Read once and not awaited: the focus must be back without any timer having to run.
  expect(await visitor.field("You receive").evaluate((field) => field === document.activeElement)).toBe(true);
  await visitor.mine();
  expect((await visitor.changesSince(before)).GOLD).toBe(1_234n);
});

test("a quote that went stale is replaced, and asked about again", async ({ visitor, page, devnet }) => {
  await visitor.choose("receive", "hope");
  await visitor.field("You pay").fill("0.001");
  const before = await visitor.holdings();
  await visitor.press("Review");
  const arriving = async () =>
    units(await visitor.region("Arrives in your wallet").locator("b").innerText(), 0);
  const first = await arriving();

  await devnet.runeway("swap", "0.01", "BTC", "for", "HOPE.YOU.GET.RICH", "--yes");
  await visitor.press("Sign with Test wallet");
  await expect(page.getByText("A pool moved while you were signing")).toBeVisible();
  await expect(page.getByText(/worse than your first quote/)).toBeVisible();
  const second = await arriving();
  expect(second).toBeLessThan(first);
  expect(await visitor.changesSince(before)).toEqual({});

  await visitor.sign();
  await visitor.mine();
  expect((await visitor.changesSince(before)).RICH).toBe(second);
  await visitor.follow("Activity");
  await expect(page.locator("[data-txid]")).toHaveCount(1);
});

test("a rollback is explained in words, and the coins are back", async ({ visitor, page, devnet }) => {
  await visitor.field("You pay").fill("0.002");
  const before = await visitor.holdings();
  await visitor.press("Review");
  await visitor.sign();
  await visitor.follow("Activity");
  const entry = page.locator("[data-txid]");
  await expect(entry).toContainText("Waiting for a block");

  await devnet.runeway("evict", await entry.getAttribute("data-txid"));
  await expect(entry).toContainText("Rolled back. Bitcoin's mempool dropped it");
  expect(await visitor.changesSince(before)).toEqual({});
});

test("an amount that cannot be traded says why", async ({ visitor, page }) => {
  await visitor.field("You pay").fill("0,5");
  await expect(page.getByText("Use a point for decimals")).toBeVisible();
  await expect(page.getByRole("button", { name: "Review" })).toBeDisabled();
  await visitor.field("You pay").fill("1.5");
  await visitor.press("Review");
  await expect(page.getByRole("alert")).toContainText(/0\.(49|50)\d* BTC short/);
});

test("the review stays open until the pools have answered", async ({ visitor, page }) => {
  await visitor.field("You pay").fill("0.001");
  await visitor.press("Review");
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route("**/call", (route) => held.then(() => route.continue()));
  await visitor.press("Sign with Test wallet");
  await expect(page.getByText("Waiting for the pools")).toBeVisible();
  await page.keyboard.press("Escape");
  release();
  await expect(page.getByText("Sent.")).toBeVisible();
});
