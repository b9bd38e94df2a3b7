// Trading several times in a block, and choosing the miner's fee.
import { expect } from "@playwright/test";
import { operate } from "./operator";
import { test, units } from "./visitor";

test("a wallet with one UTXO trades three times in a block", async ({ visitor, page, devnet }) => {
  await page.evaluate(() => localStorage.clear());
  await visitor.connect();
  await devnet.runeway("faucet", "0.01 BTC", "--address", visitor.address);
  const before = await visitor.holdings();
  expect(before).toEqual({ BTC: 1_000_000n });
  await visitor.choose("receive", "gold");
  for (const amount of ["0.002", "0.003"]) {
    await visitor.field("You pay").fill(amount);
    await visitor.press("Review");
    await visitor.sign();
  }
  await visitor.press("Turn the trade around");
  await expect(page.getByText(/^Spendable/).first()).toHaveText(
    `Spendable ${(await visitor.holdings()).GOLD.toLocaleString("en-US")}`,
  );
  await visitor.press("Use all");
  await visitor.press("Review");
  await expect(page.getByText("It spends the change of a pending transaction")).toBeVisible();
  await visitor.sign();
  await visitor.follow("Activity");
  await expect(page.locator("[aria-current=step]")).toHaveText(["Pending", "Pending", "Pending"]);
  await visitor.mine();
  await expect(page.locator("[aria-current=step]")).toHaveText(["Confirmed", "Confirmed", "Confirmed"]);
  expect(Object.keys(await visitor.changesSince(before))).toEqual(["BTC"]);
});

test("the fee rate is the user's, within REE's range", async ({ visitor, page }) => {
  await visitor.field("You pay").fill("0.001");
  await page.getByText("Fee rate:").click();
  await visitor.field("Fee rate").fill("2500");
  await expect(page.getByText("not the whole fee")).toBeVisible();
  await expect(page.getByRole("button", { name: "Review" })).toBeDisabled();
  // The devnet's rate is 2, and REE takes up to three times that.
  await visitor.field("Fee rate").fill("50");
  await visitor.press("Review");
  await expect(page.getByRole("alert")).toContainText(/from (2|1\.9\d*) to (6|5\.9\d*) sat\/vB/);
  await visitor.press("Close");

  const fees = [];
  for (const rate of ["2 sat/vB", "5.00 sats/vB"]) {
    await visitor.field("Fee rate").fill(rate);
    await visitor.press("Review");
    await expect(visitor.fact("Fee rate", page.getByRole("dialog"))).toHaveText(`${parseInt(rate)} sat/vB`);
    fees.push(units(await visitor.fact("Miner fee, counted above", page.getByRole("dialog")).innerText(), 8));
    await visitor.press("Close");
  }
  expect(fees[1] * 2n).toBe(fees[0] * 5n);
  expect((await visitor.complete()).BTC).toBe(-100_000n - fees[1]);
});

test("a fee that REE raises meanwhile brings a new quote", async ({ visitor, page, devnet }) => {
  const { orchestrator } = await operate(devnet);
  await visitor.field("You pay").fill("0.001");
  await visitor.press("Review");
  await expect(visitor.fact("Fee rate", page.getByRole("dialog"))).toHaveText("2 sat/vB");
  try {
    await orchestrator.set_tx_fee_per_vbyte({ low: 1n, medium: 4n, high: 8n });
    await visitor.press("Sign with Test wallet");
    await expect(page.getByText("The miner fee that REE asks has risen")).toBeVisible();
    await expect(visitor.fact("Fee rate", page.getByRole("dialog"))).toHaveText("4 sat/vB");
    await visitor.sign();
  } finally {
    await orchestrator.set_tx_fee_per_vbyte({ low: 1n, medium: 2n, high: 4n });
  }
  await visitor.mine();
});

test("too small and too large each name an amount, which can be pasted back", async ({ visitor, page }) => {
  await visitor.choose("receive", "gold");
  for (const [field, typed, fault] of [
    ["You pay", "5,000 sats", "too small"],
    ["You receive", "9,000,000,000", "too large"],
  ]) {
    await visitor.field(field).fill(typed);
    await expect(page.getByRole("alert")).toContainText(fault);
    const refusal = await page.getByRole("alert").innerText();
    expect(refusal).toContain("from BTC to RUNEWAY•GOLD");
    await visitor.field(field).fill(/([\d,.]+ \S+) would work/.exec(refusal)[1]);
    await expect(page.getByRole("button", { name: "Review" })).toBeEnabled();
  }
});

test("the page asks REE nothing that only the stand-in answers, and sends its proof", async ({
  visitor,
  page,
  devnet,
}) => {
  const [operator, bodies] = [await operate(devnet), []];
  await operator.setQuirks(["needs_proof"]);
  try {
    await page.reload();
    page.on("request", (request) =>
      bodies.push(`${request.url()} ${request.postDataBuffer()?.toString("latin1")}`),
    );
    await visitor.field("You pay").fill("0.001");
    await visitor.press("Review");
    await visitor.sign();
    await visitor.follow("Activity");
    await expect(page.getByText("Waiting for a block")).toBeVisible();
  } finally {
    await operator.setQuirks([]);
  }
  const asked = bodies.join("\n");
  expect(asked).toMatch(/bitcoin_get_utxos_query/);
  expect(asked).toMatch(/utxo-status/);
  expect(asked).not.toMatch(/(?<!bitcoin_)get_utxos|get_transaction|get_mempool|get_tx_log/);
  await visitor.mine();
});
