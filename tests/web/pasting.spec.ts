// What people paste into the page, and what they do twice.
import { expect } from "@playwright/test";
import { Key, MAINNET } from "./doubles/keys";
import { test } from "./visitor";

test.use({ locale: "de-DE" });

test("a payment link is paid from runes, to the sat", async ({ visitor, page }, { outputDir }) => {
  const shop = new Key("native");
  await visitor.field("Recipient").fill(shop.payment(MAINNET).address);
  await expect(page.getByText("That address is for mainnet")).toBeVisible();
  await visitor.choose("receive", "gold");
  await visitor.field("Recipient").fill(`BITCOIN:${shop.address.toUpperCase()}?amount=0.0015&label=A%20shop`);
  await expect(visitor.field("You receive")).toHaveValue("0.0015");
  await expect(page.getByText("Price impact")).toBeVisible();
  await page.getByText("Fee rate:").click();
  await page.screenshot({ path: `${outputDir}/form.png` });
  await visitor.press("Review");
  await expect(visitor.region("The recipient gets")).toContainText("0.0015");
  await page.screenshot({ path: `${outputDir}/review.png` });
  await visitor.sign();
  await visitor.mine();
  expect(await visitor.holdings(shop.address)).toEqual({ BTC: 150_000n });
  await expect(visitor.field("Recipient")).toHaveValue("");
});

test("the spendable figure of a rune, typed back, sells all of it to another address", async ({
  visitor,
  page,
}) => {
  const friend = new Key("taproot");
  await visitor.choose("pay", "silver");
  await visitor.choose("receive", "gold");
  const [shown] = /[\d,.]+/.exec(
    await page
      .getByText(/^Spendable/)
      .first()
      .innerText(),
  );
  expect(shown).toContain(",");
  await visitor.field("You pay").fill(shown);
  await visitor.field("Recipient").fill(friend.address);
  const { GOLD: change } = await visitor.complete();
  expect([change, (await visitor.holdings()).SILVER]).toEqual([undefined, undefined]);
  expect((await visitor.holdings(friend.address)).GOLD).toBeGreaterThan(0n);
});

test("all of the wallet's bitcoin can be lent", async ({ visitor }) => {
  await visitor.follow("Lend");
  await visitor.follow("RUNEWAY•GOLD");
  await visitor.press("Use all");
  expect((await visitor.complete()).BTC).toBe(-100_000_000n);
});

test("a transaction that another tab has sent is reported, and not made again", async ({
  visitor,
  page,
  context,
  devnet,
}) => {
  const other = await context.newPage();
  await other.goto(devnet.url);
  for (const tab of [other, page]) {
    await tab.getByRole("textbox", { name: "You pay" }).fill("100,000 sats");
    await tab.getByRole("button", { name: "Review" }).click();
    await expect(tab.getByRole("button", { name: "Sign with Test wallet" })).toBeVisible();
  }
  const before = await visitor.holdings();
  await visitor.sign();
  await other.getByRole("button", { name: "Sign with Test wallet" }).click();
  await expect(other.getByText("This was sent already. It is pending")).toBeVisible();
  expect((await visitor.changesSince(before)).BTC).toBeGreaterThan(-110_000n);

  await visitor.field("You pay").fill("0.001");
  await visitor.press("Review");
  await expect(page.getByText("You sent the same already, and it is pending")).toBeVisible();
  await visitor.press("Close");
  await visitor.follow("Activity");
  await expect(page.locator("[data-txid]")).toHaveCount(1);
  await visitor.mine();
});
