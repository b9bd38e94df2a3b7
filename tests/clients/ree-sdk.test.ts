// REE's own client builds each transaction. Its `send` fetches a proof from a public host, so the
// test makes the same call to `invoke` without one.
import { Network, Transaction } from "@omnity/ree-client-ts-sdk";
import { hex } from "@scure/base";
import * as btc from "@scure/btc-signer";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as Amm from "../../bindings/amm.did";
import * as Lending from "../../bindings/lending.did";
import * as Orchestrator from "../../bindings/orchestrator.did";
import { ok, startDevnet } from "./devnet";

const [BTC, GOLD, SILVER, RICH] = ["0:0", "840000:1", "840000:2", "72798:1058"];
const REGTEST = { ...btc.TEST_NETWORK, bech32: "bcrt" };
// The SDK knows no regtest. A testnet address has the same script under another prefix.
const convert = (from, to) => (address) => btc.Address(to).encode(btc.Address(from).decode(address));
const [testnet, regtest] = [convert(REGTEST, btc.TEST_NETWORK), convert(btc.TEST_NETWORK, REGTEST)];

const secret = new Uint8Array(32).fill(7);
const publicKey = btc.utils.pubSchnorr(secret);
const me = btc.p2tr(publicKey, undefined, btc.TEST_NETWORK).address;

let devnet, amm, lending, ree;
beforeAll(async () => {
  devnet = await startDevnet("--block-seconds", "0");
  amm = await devnet.actor(Amm, devnet.canisters.amm);
  lending = await devnet.actor(Lending, devnet.canisters.lending);
  ree = await devnet.actor(Orchestrator, devnet.canisters.orchestrator);
  await devnet.runeway("faucet", "1 BTC and 500_000 HOPE.YOU.GET.RICH", "--address", regtest(me));
});
afterAll(() => devnet.stop());

async function utxos(address) {
  const listed = ok(await ree.get_utxos({ address: regtest(address), after: [], limit: [] })).utxos;
  return listed.map(({ utxo: { txid, vout, sats, coins } }) => ({
    txid,
    vout,
    address,
    satoshis: `${sats}`,
    runes: coins.map(({ id, value }) => ({ id, amount: `${value}` })),
    scriptPk: hex.encode(btc.OutScript.encode(btc.Address(btc.TEST_NETWORK).decode(address))),
  }));
}

async function held(id) {
  const runes = (await utxos(me)).flatMap((utxo) => utxo.runes).filter((rune) => rune.id === id);
  return runes.reduce((sum, rune) => sum + BigInt(rune.amount), 0n);
}

async function execute(exchangeId, intentions) {
  const client = {
    getBtcUtxos: async (address) =>
      (await utxos(address)).map((utxo) =>
        intentions.some((it) => it.isCorrected && it.poolAddress === address) ? { ...utxo, runes: [] } : utxo,
      ),
    getRuneUtxos: async (address, id) =>
      (await utxos(address)).filter((utxo) => utxo.runes.some((rune) => rune.id === id)),
    orchestrator: {
      estimate_min_tx_fee: (args) =>
        ree.estimate_min_tx_fee({ ...args, pool_address: args.pool_address.map(regtest) }),
    },
  };
  const transaction = new Transaction(
    { network: Network.Testnet, exchangeId, address: me, paymentAddress: me },
    client,
  );
  intentions.forEach((intention) => transaction.addIntention(intention));
  const { psbt, txid } = await transaction.build();

  const signed = btc.Transaction.fromPSBT(hex.decode(psbt.toHex()), { allowUnknownOutputs: true });
  const own = [...Array(signed.inputsLength).keys()].filter(
    (index) =>
      hex.encode(signed.getInput(index).witnessUtxo.script) === hex.encode(btc.p2tr(publicKey).script),
  );
  own.forEach((index) => signed.updateInput(index, { tapInternalKey: publicKey }));
  own.forEach((index) => signed.signIdx(secret, index));
  own.forEach((index) => signed.finalizeIdx(index));
  const intention_set = {
    tx_fee_in_sats: transaction.txFee,
    initiator_address: regtest(me),
    intentions: intentions.map(({ action, poolAddress, inputCoins, outputCoins, nonce }) => ({
      exchange_id: exchangeId,
      action,
      action_params: "",
      pool_address: regtest(poolAddress),
      nonce,
      input_coins: inputCoins
        .filter(({ from }) => from !== poolAddress)
        .map(({ coin, from }) => ({ coin, from: regtest(from) })),
      output_coins: outputCoins.map(({ coin, to }) => ({ coin, to: regtest(to) })),
      pool_utxo_spent: [],
      pool_utxo_received: [],
    })),
  };
  const args = {
    psbt_hex: hex.encode(signed.toPSBT()),
    intention_set,
    initiator_utxo_proof: [],
    client_info: [],
  };
  expect(ok(await ree.invoke(args))).toBe(txid);
  await devnet.runeway("mine");
}

const swap = ({ offer }, from, to) => ({
  action: "swap",
  poolAddress: testnet(offer.pool_address),
  nonce: offer.nonce,
  inputCoins: [{ coin: offer.input_coins[0], from }],
  outputCoins: [{ coin: offer.output_coins[0], to }],
});

// Version 0.3.9 leaves out the sats of a pool that pays runes. These two entries bring them back.
// They are the pool's own coins, which `send` drops from the intention.
function corrected(intention) {
  const [{ coin, from: payer }] = intention.inputCoins;
  const uncounted = payer === me ? coin.value : 0n;
  const own = [uncounted + 1n, -uncounted].map((value) => ({
    coin: { id: BTC, value },
    from: intention.poolAddress,
  }));
  return { ...intention, isCorrected: true, inputCoins: [...own, ...intention.inputCoins] };
}

const hops = async (path, amount) => ok(await amm.get_amounts_out({ path, amount })).hops;

test("a purchase, which is refused as long as it gives the pool's sats to the miner", async () => {
  const [hop] = await hops([BTC, GOLD], 1_000_000n);
  await expect(execute("RUNEWAY_AMM", [swap(hop, me, me)])).rejects.toThrow(/^410/);
  await execute("RUNEWAY_AMM", [corrected(swap(hop, me, me))]);
  expect(await held(GOLD)).toBe(hop.swap.output.value);
});

test("a sale", async () => {
  const before = await held(GOLD);
  await execute("RUNEWAY_AMM", [swap((await hops([GOLD, BTC], 1_000n))[0], me, me)]);
  expect(await held(GOLD)).toBe(before - 1_000n);
});

test("a swap through two pools", async () => {
  const [before, [first, second]] = [await held(GOLD), await hops([GOLD, BTC, SILVER], 4_000n)];
  const [a, b] = [first, second].map((hop) => testnet(hop.offer.pool_address));
  await execute("RUNEWAY_AMM", [swap(first, me, b), corrected(swap(second, a, me))]);
  expect([await held(GOLD), await held(SILVER)]).toEqual([before - 4_000n, second.swap.output.value]);
});

test("a deposit and a borrow, as REE's tutorial makes them", async () => {
  const market = (await devnet.runeway("markets")).markets.find(
    ({ collateral }) => collateral.coin === RICH,
  ).address;
  const [poolAddress, deposit] = [testnet(market), { id: BTC, value: 300_000n }];
  const { nonce } = ok(await lending.pre_deposit(market, deposit));
  await execute("RUNEWAY_LENDING", [
    { action: "deposit", poolAddress, nonce, inputCoins: [{ coin: deposit, from: me }], outputCoins: [] },
  ]);

  const loan = ok(await lending.pre_borrow(market, { id: BTC, value: 200_000n }));
  const [inputCoins, outputCoins] = [
    [{ coin: loan.input_runes, from: me }],
    [{ coin: loan.output_btc, to: me }],
  ];
  await execute("RUNEWAY_LENDING", [
    { action: "borrow", poolAddress, nonce: loan.nonce, inputCoins, outputCoins },
  ]);
  const position = ok(await lending.get_position({ pool_address: market, owner: regtest(me) }));
  expect(position).toMatchObject({ supply: 300_000n, debt: 200_000n, collateral: 200_000n });
});
