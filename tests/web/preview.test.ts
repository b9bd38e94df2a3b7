// What the page does when the router lies.
import { hex } from "@scure/base";
import { p2tr, SigHash, utils } from "@scure/btc-signer";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { Catalog } from "../../canisters/web/src/lib/catalog";
import { ADDRESS_FORMATS } from "../../canisters/web/src/lib/addresses";
import { connect } from "../../canisters/web/src/lib/network";
import { inspect, readPsbt } from "../../canisters/web/src/lib/preview";
import { swapRequest, trade } from "../../canisters/web/src/lib/request";
import { draft, sign } from "../../canisters/web/src/lib/transact";
import { loanRequest } from "../../canisters/web/src/views/lend/request";
import { drawFromFaucet, testWallet } from "../../canisters/web/src/wallets/test-wallet";
import { utxoSource } from "../../canisters/web/src/wallets/utxos";
import { ok, startDevnet } from "../clients/devnet";

const BTC = "0:0";
const stranger = p2tr(utils.pubSchnorr(utils.randomPrivateKeyBytes()), undefined, ADDRESS_FORMATS.regtest);
const bounds = { spends: [{ id: BTC, value: 100_000n }] };
let devnet, network, wallet, offered, gold, market;

beforeAll(async () => {
  vi.stubGlobal("localStorage", { getItem: () => null, setItem() {} });
  devnet = await startDevnet("--block-seconds", "0");
  network = await connect(new URL(devnet.url));
  const catalog = await Catalog.load(network);
  wallet = testWallet(utxoSource(network));
  await drawFromFaucet(network, wallet.owner, catalog);
  [offered, [market]] = [await wallet.utxos(), catalog.markets];
  gold = market.collateral.id;
});
afterAll(() => devnet.stop());

const prepare = async (action) => ok(await network.router.prepare({ action, wallet: offered, owner: [] }));
const purchase = (sats = 100_000n) => prepare({ Trade: trade(BTC, gold, { ExactIn: sats }) });

async function forged(change) {
  const prepared = await purchase();
  const psbt = readPsbt(hex.decode(prepared.psbt_hex));
  const outputs = Array.from({ length: psbt.outputsLength }, (_, index) => ({
    index,
    ...psbt.getOutput(index),
  }));
  const own = outputs.filter(
    ({ index, amount }) =>
      amount > 0n && psbt.getOutputAddress(index, ADDRESS_FORMATS.regtest) === wallet.owner,
  );
  change(psbt, { prepared, change: own.at(-1), stone: outputs.find(({ amount }) => amount === 0n) });
  return { ...prepared, psbt_hex: hex.encode(psbt.toPSBT()) };
}

test("an honest purchase passes, and costs its amount and the miner fee", async () => {
  const prepared = await purchase();
  const { changes, minerFee } = await inspect(network, prepared, offered, bounds);
  expect(Object.fromEntries(changes)).toEqual({
    [BTC]: -100_000n - minerFee,
    [gold]: prepared.quote[0].output.value,
  });
});

test.each([
  ["pays somebody else", (psbt, { change }) => psbt.updateOutput(change.index, { script: stranger.script })],
  [
    "moves other amounts",
    (psbt, { change }) => psbt.updateOutput(change.index, { amount: change.amount - 1n }),
  ],
  [
    "burns coins",
    (psbt, { change, stone }) => (
      psbt.updateOutput(change.index, { amount: change.amount - 1n }),
      psbt.updateOutput(stone.index, { amount: 1n })
    ),
  ],
  [
    "no plain transfer",
    (psbt, { stone }) => psbt.updateOutput(stone.index, { script: hex.decode("6a5d027e00") }),
  ],
  ["would not sign all", (psbt) => psbt.updateInput(0, { sighashType: SigHash.NONE })],
  ["yields less", (_, { prepared }) => prepared.quote[0].output.value++],
  ["another owner", (_, { prepared }) => (prepared.intention_set.initiator_address = stranger.address)],
  ["something else", (_, { prepared }) => (prepared.intention_set.intentions[0].action = "add_liquidity")],
])("a forgery is refused: %s", async (cause, change) => {
  await expect(inspect(network, await forged(change), offered, bounds)).rejects.toThrow(cause);
});

test("a sound transaction for another request is refused", async () => {
  await expect(inspect(network, await purchase(110_000n), offered, bounds)).rejects.toThrow("spends more");
  const pool_address = market.state.address;
  const gift = await prepare({
    Deposit: { pool_address, owner: wallet.owner, sats: 100_000n, to: [stranger.address], deadline: [] },
  });
  const deposit = { ...bounds, acts: { pool: pool_address, actions: ["deposit"], paysOut: [] } };
  await expect(inspect(network, gift, offered, deposit)).rejects.toThrow("something else");
});

test("a router that builds another trade or a larger loan than the page showed is refused", async () => {
  const answering = (action) => ({
    ...network,
    router: { ...network.router, prepare: async () => ({ Ok: await prepare(action) }) },
  });
  const asked = trade(BTC, gold, { ExactOut: 1_000n });
  const swap = swapRequest("", asked, ok(await network.router.quote(asked)));
  const silver = (await Catalog.load(network)).markets[1].collateral.id;
  await draft(network, wallet, swap);
  await expect(
    draft(answering({ Trade: trade(BTC, silver, { ExactIn: 100_000n }) }), wallet, swap),
  ).rejects.toThrow("yields less");
  const dearer = { Trade: trade(BTC, gold, { ExactIn: 90_000_000n }) };
  await expect(draft(answering(dearer), wallet, swap)).rejects.toThrow("worse than your quote");

  const loan = (sats) =>
    loanRequest("Borrow", {
      pool_address: market.state.address,
      owner: wallet.owner,
      rune: { id: gold },
      sats,
    });
  await draft(network, wallet, loan(200_000n));
  await expect(draft(answering(loan(2_000_000n).action), wallet, loan(200_000n))).rejects.toThrow(
    "takes more from the pool",
  );
});

test("only the recipient that was typed may be paid, and only what was bought", async () => {
  const asked = trade(BTC, gold, { ExactIn: 100_000n }, stranger);
  const [prepared, { bounds: gift }] = [
    await prepare({ Trade: asked }),
    swapRequest("", asked, ok(await network.router.quote(asked))),
  ];
  const { paid } = await inspect(network, prepared, offered, gift);
  expect(Object.fromEntries(paid)).toEqual({ [BTC]: 546n, [gold]: prepared.quote[0].output.value });
  await expect(inspect(network, prepared, offered, bounds)).rejects.toThrow("pays somebody else");
  await expect(inspect(network, await purchase(), offered, gift)).rejects.toThrow("pays the recipient less");
});

test("a miner fee above the user's own rate is refused", async () => {
  const prepared = await forged((psbt, { prepared, change }) => {
    psbt.updateOutput(change.index, { amount: change.amount - 5_000n });
    prepared.changes.push({ coin: BTC, address: wallet.owner, amount: -5_000n });
  });
  await expect(inspect(network, prepared, offered, { ...bounds, feeRate: 3_000n })).rejects.toThrow(
    "your fee rate",
  );
});

test("a wallet that returns another transaction is refused", async () => {
  const other = hex.decode((await purchase(110_000n)).psbt_hex);
  const swapping = { ...wallet, sign: (_, inputs) => wallet.sign(other, inputs) };
  await expect(sign(swapping, await purchase())).rejects.toThrow("another transaction");
});
