import { test as base, expect, type Page } from "@playwright/test";
import * as Orchestrator from "../../bindings/orchestrator.did";
import { ok, startDevnet } from "../clients/devnet";

type Devnet = Awaited<ReturnType<typeof startDevnet>>;

/** Somebody with a browser and a funded test wallet. */
export class Visitor {
  address = "";

  constructor(
    readonly page: Page,
    readonly devnet: Devnet,
  ) {}

  async arrive() {
    await this.connect();
    await this.useLocalTool("Get test coins");
  }

  async connect() {
    await this.page.goto(this.devnet.url);
    await this.press("Connect");
    await this.press("Test wallet");
    await this.page.getByRole("button", { name: /^bcrt1p/ }).click();
    this.address = await this.page.getByRole("dialog").locator("code").innerText();
    await this.press("Close");
  }

  press(name: string) {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  follow(name: string | RegExp) {
    return this.page.getByRole("link", { name, exact: true }).click();
  }

  select(name: string) {
    return this.page.getByRole("radio", { name, exact: true }).check();
  }

  field(name: string) {
    return this.page.getByRole("textbox", { name, exact: true });
  }

  fact(name: string, within = this.page.getByRole("main")) {
    return within.locator(`dt:text-is("${name}") + dd`);
  }

  region(name: string) {
    return this.page.getByRole("region", { name });
  }

  async choose(side: "pay" | "receive", search: string) {
    await this.page.getByRole("button", { name: `Coin that you ${side}` }).click();
    await this.page.getByRole("searchbox").fill(search);
    await this.page.keyboard.press("Enter");
  }

  async useLocalTool(name: string) {
    await this.press(name);
    await expect(this.page.getByRole("complementary")).toHaveAttribute("aria-busy", "false");
  }

  mine() {
    return this.useLocalTool("Mine a block");
  }

  async sign() {
    await this.press("Sign with Test wallet");
    await this.press("Done");
  }

  /** Reviews, signs and mines, and returns what that did to the wallet. */
  async complete() {
    const before = await this.holdings();
    await this.press("Review");
    await this.sign();
    await this.mine();
    return this.changesSince(before);
  }

  /** From the ledger, by each coin's name. */
  async holdings(address = this.address) {
    const ledger = await this.devnet.actor(Orchestrator, this.devnet.canisters.orchestrator);
    const sums = { BTC: 0n };
    for (const { utxo } of ok(await ledger.get_utxos({ address, after: [], limit: [] })).utxos) {
      sums.BTC += utxo.sats;
      for (const { id, value } of utxo.coins) {
        const name = (await ledger.get_rune_by_id(id))[0].spaced_rune.split("•").at(-1);
        sums[name] = (sums[name] ?? 0n) + value;
      }
    }
    return sums;
  }

  async changesSince(before): Promise<Record<string, bigint>> {
    const after = await this.holdings();
    const changes = Object.keys({ ...before, ...after }).map((name) => [
      name,
      (after[name] ?? 0n) - (before[name] ?? 0n),
    ]);
    return Object.fromEntries(changes.filter(([, change]) => change !== 0n));
  }
}

/** Raw units, from the first figure in a text. */
export function units(text: string, decimals: number) {
  const [whole, fraction = ""] = /[\d,.]+/.exec(text)[0].replaceAll(",", "").split(".");
  return BigInt(whole + fraction.padEnd(decimals, "0"));
}

export const test = base.extend<{ visitor: Visitor }, { devnet: Devnet }>({
  devnet: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from the pattern.
    async ({}, provide) => {
      const devnet = await startDevnet("--block-seconds", "0");
      await provide(devnet);
      devnet.stop();
    },
    { scope: "worker", timeout: 240_000 },
  ],
  visitor: async ({ page, devnet }, provide) => {
    const [visitor, errors] = [new Visitor(page, devnet), []];
    page.on("pageerror", (error) => errors.push(error));
    await visitor.arrive();
    await provide(visitor);
    expect(errors).toEqual([]);
  },
});
