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
const listed = ok(await ree.get_utxos({ address, after: [], limit: [] })).utxos;
const utxos = listed.filter(({ height }) => height.length > 0).map(({ utxo }) => utxo);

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
