// Buys a rune on a devnet: npx tsx examples/swap.ts http://127.0.0.1:4943 ROUTER_ID
import { Actor, HttpAgent } from "@icp-sdk/core/agent";
import { sha256 } from "@noble/hashes/sha2.js";
import { hex, utf8 } from "@scure/base";
import { p2tr, TEST_NETWORK, Transaction, utils } from "@scure/btc-signer";
import * as Orchestrator from "../bindings/orchestrator.did";
import * as Router from "../bindings/router.did";

function ok<T>(reply: { Ok: T } | { Err: string | { message: string } }): T {
  if ("Ok" in reply) return reply.Ok;
  throw new Error(typeof reply.Err === "string" ? reply.Err : reply.Err.message);
}

const [host, canisterId] = process.argv.slice(2);
if (!host || !canisterId) throw new Error("usage: swap.ts URL ROUTER_ID");
// Only a local network may be asked for its root key.
const agent = await HttpAgent.create({ host, shouldFetchRootKey: true });
const router = Actor.createActor<Router._SERVICE>(Router.idlFactory, { agent, canisterId });
const config = ok(await router.get_config({}));
const ree = Actor.createActor<Orchestrator._SERVICE>(Orchestrator.idlFactory, {
  agent,
  canisterId: config.orchestrator,
});

// The devnet's test wallet. On a public network, the user's wallet supplies the address and its UTXOs.
const secret = sha256(utf8.decode("test wallet"));
const publicKey = utils.pubSchnorr(secret);
const { address } = p2tr(publicKey, undefined, { ...TEST_NETWORK, bech32: "bcrt" });

// The devnet's Orchestrator also answers for the Bitcoin canister and for the runes indexer, which
// are canisters of their own on a public network.
const [bitcoin, indexer] = [ree, ree];
const [indexed] = await indexer.get_latest_block();
const used = new Set((await ree.get_used_outpoints([address])).map(([outpoint]) => outpoint));
const page = await bitcoin.bitcoin_get_utxos_query({ network: { regtest: null }, address, filter: [] });
// The indexer takes 256 outpoints a call, and knows no runes beyond its last block.
const confirmed = page.utxos
  .filter(({ height }) => height <= indexed)
  .map(({ outpoint: { txid, vout }, value }) => ({
    txid: hex.encode(Uint8Array.from(txid).reverse()),
    vout,
    sats: value,
  }))
  .filter(({ txid, vout }) => !used.has(`${txid}:${vout}`))
  .slice(0, 256);
const runes = await indexer.get_rune_balances_for_outputs(
  confirmed.map(({ txid, vout }) => `${txid}:${vout}`),
);
if ("Err" in runes) throw new Error("The runes indexer refused the list.");
// The change of a pending trade can pay for the next one. This list also has strangers' payments, which
// they can drop: a real wallet takes only the outputs of transactions that spend one of its own.
const change = (await ree.get_zero_confirmed_utxos_of_address(address))
  .filter(({ outpoint, maybe_rune }) => maybe_rune.length === 0 && !used.has(outpoint))
  .map(({ outpoint, value }) => ({
    txid: outpoint.split(":")[0],
    vout: Number(outpoint.split(":")[1]),
    sats: value,
  }))
  .slice(0, 256);
// A purchase needs only plain bitcoin. A real wallet must leave out inscriptions and other assets too.
const plain = confirmed.filter((_, index) => !runes.Ok[index][0]?.length);
const utxos = [...plain, ...change].map((utxo) => ({ ...utxo, coins: [] }));

const terms: Pick<
  Router.TradeRequest,
  "route" | "guards" | "affiliates" | "referral" | "recipients" | "fee_swap" | "then"
> = { route: [], guards: [], affiliates: [], referral: [], recipients: [], fee_swap: [], then: [] };
const action: Router.Action = {
  Trade: { coin_in: "0:0", coin_out: "840000:1", amount: { ExactIn: 100_000n }, ...terms },
};
const wallet: Router.Wallet = { payment: { address, public_key: [publicKey], utxos }, runes: [] };
const { psbt_hex, inputs_to_sign, intention_set, quote } = ok(
  await router.prepare({ action, wallet, owner: [] }),
);

const psbt = Transaction.fromPSBT(hex.decode(psbt_hex), { allowUnknownOutputs: true });
for (const { index } of inputs_to_sign) psbt.signIdx(secret, index);
for (const { index } of inputs_to_sign) psbt.finalizeIdx(index);
const signed = { psbt_hex: hex.encode(psbt.toPSBT()), intention_set, initiator_utxo_proof: new Uint8Array() };
const txid = ok(await ree.invoke({ ...signed, client_info: [] }));
console.log(`Bought ${quote[0]?.output.value} of 840000:1 in ${txid}`);
