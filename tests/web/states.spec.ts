import { expect } from "@playwright/test";
import { startDevnet } from "../clients/devnet";
import { startExplorer } from "./doubles/explorer";
import { Key } from "./doubles/keys";
import { XverseDouble } from "./doubles/xverse";
import { test } from "./visitor";

test("no view is wider than a phone", async ({ visitor, page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  const expectToFit = async (text: string) => {
    await expect(page.getByText(text).first()).toBeVisible();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  };
  await visitor.field("You pay").fill("0.5");
  await expectToFit("Price impact");
  for (const [link, text] of [
    ["Pools", "0 of 25"],
    ["RUNEWAY•GOLD / RUNEWAY•DOLLAR", "as last confirmed"],
    ["Lend", "Rates are yearly"],
    ["RUNEWAY•SILVER", "Smallest loan"],
    ["Activity", "No transactions"],
  ]) {
    await visitor.follow(link);
    await expectToFit(text);
  }
});

test("a network that is down is reported, and the page recovers with it", async ({ visitor, page }) => {
  await page.route("**/api/**", (route) => route.abort());
  await visitor.follow("Activity");
  await expect(page.getByText("Your activity cannot be read")).toBeVisible();
  await page.reload();
  await expect(page.getByText("Runeway cannot be reached")).toBeVisible();
  await page.unrouteAll();
  await expect(page.getByText("No transactions from this browser yet")).toBeVisible();
});

test("Xverse is switched to the network and trades, and its refusal is no error", async ({
  visitor,
  page,
  devnet,
}) => {
  const xverse = new XverseDouble(new Key("native"), new Key("taproot"));
  await devnet.runeway("faucet", "0.01 BTC", "--address", xverse.payment.address);
  await page.exposeFunction("askXverse", xverse.request);
  await page.addInitScript(
    "window.XverseProviders = { BitcoinProvider: { request: askXverse } }; localStorage.clear()",
  );
  await page.goto(devnet.url);
  await visitor.press("Connect");
  await visitor.press("Xverse");
  await visitor.field("You pay").fill("0.001");
  await visitor.press("Review");
  xverse.declinesToSign = true;
  await visitor.press("Sign with Xverse");
  await expect(page.getByText("Nothing was signed.")).toBeVisible();
  await expect(page.getByRole("alert")).toHaveCount(0);
  xverse.declinesToSign = false;
  await visitor.press("Sign with Xverse");
  await expect(page.getByText("Sent.")).toBeVisible();
  await devnet.runeway("mine");
});

test("a hidden tab asks nothing, and catches up when it is shown", async ({ visitor, page }) => {
  await page.clock.install();
  await page.reload();
  await expect(page.getByText(/^Spendable/).first()).toBeVisible();
  await visitor.field("You pay").focus();
  const show = (hidden: boolean) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, hidden);
  await show(true);
  await page.waitForTimeout(2_000);
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.clock.runFor(60_000);
  await page.waitForTimeout(500);
  expect(requests).toEqual([]);
  await show(false);
  await expect.poll(() => requests.length).toBeGreaterThan(0);
});

test("an explorer that config.json names is asked once a minute", async ({ visitor, page, devnet }) => {
  const explorer = await startExplorer();
  try {
    await page.route("**/config.json", (route) =>
      route.fulfill({ json: { router: devnet.canisters.router, explorer: explorer.url } }),
    );
    await page.clock.install();
    await page.reload();
    await expect(page.getByText("Spendable 0").first()).toBeVisible();
    for (let step = 0; step < 5; step++) {
      await page.clock.runFor(9_000);
      await page.waitForTimeout(300);
    }
    expect(explorer.requests).toEqual([`/api/address/${visitor.address}/utxo`]);
    await page.clock.runFor(20_000);
    await expect.poll(() => explorer.requests.length).toBe(2);
  } finally {
    explorer.stop();
  }
});

test("a new deployment shows each view's empty state", async ({ page }, { outputDir }) => {
  const devnet = await startDevnet("--empty");
  try {
    await page.goto(devnet.url);
    await expect(page.getByText("Is Runeway deployed here?")).toBeVisible();
    await devnet.runeway("deploy", "--project", outputDir);
    await expect(page.getByText("There is nothing to trade yet")).toBeVisible();
    for (const [view, text] of [
      ["Pools", "There are no pools yet"],
      ["Lend", "There are no markets yet"],
      ["Activity", "Follow your transactions"],
    ]) {
      await page.getByRole("link", { name: view, exact: true }).click();
      await expect(page.getByText(text)).toBeVisible();
    }
  } finally {
    devnet.stop();
  }
});
