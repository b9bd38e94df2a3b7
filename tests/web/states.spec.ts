import { expect } from "@playwright/test";
import { startDevnet } from "../clients/devnet";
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

test("a wallet's refusal is no error", async ({ visitor, page, devnet }) => {
  const { address } = visitor;
  const publicKey = await visitor.publicKey();
  await page.addInitScript(
    ({ address, publicKey }) => {
      const addresses = ["payment", "ordinals"].map((purpose) => ({ purpose, address, publicKey }));
      const results = {
        wallet_connect: { addresses },
        getAddresses: { addresses },
        ord_getInscriptions: { total: 0, inscriptions: [] },
      };
      const request = async (method) =>
        results[method] ? { result: results[method] } : { error: { code: -32000, message: "User rejected" } };
      Object.assign(window, { XverseProviders: { BitcoinProvider: { request } } });
      localStorage.clear();
    },
    { address, publicKey },
  );
  await page.goto(devnet.url);
  await visitor.press("Connect");
  await visitor.press("Xverse");
  await visitor.field("You pay").fill("0.001");
  await visitor.press("Review");
  await visitor.press("Sign with Xverse");
  await expect(page.getByText("Nothing was signed.")).toBeVisible();
  await expect(page.getByRole("alert")).toHaveCount(0);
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
