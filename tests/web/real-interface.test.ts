// The page must decode the live Orchestrator's answers, whose types REE's own client carries.
import { IDL } from "@icp-sdk/core/candid";
import { Principal } from "@icp-sdk/core/principal";
import { Network, ReeClient } from "@omnity/ree-client-ts-sdk";
import { expect, test, vi } from "vitest";
import * as StandIn from "../../bindings/orchestrator.did";
import * as Ree from "../../canisters/web/src/lib/ree-idl";

// Only the client's types are wanted, so it gets no network.
vi.stubGlobal("fetch", () => Promise.reject(new Error("no network")));
const client = new ReeClient({
  network: Network.Testnet,
  exchangeIdlFactory: ({ IDL }) => IDL.Service({}),
  exchangeId: "",
  exchangeCanisterId: "aaaaa-aa",
} as never);
const real = new Map<string, IDL.FuncClass>(
  client.orchestrator[Symbol.for("ic-agent-metadata")].service._fields,
);
const ours = new Map([...StandIn.idlFactory({ IDL })._fields, ...Ree.idlFactory({ IDL })._fields]);

/** A value with something in every list and option. */
function sample(type) {
  if (type._components) return type._components.map(sample);
  if (type.name.startsWith("variant")) return { [type._fields[0][0]]: sample(type._fields[0][1]) };
  if (type._fields) return Object.fromEntries(type._fields.map(([name, field]) => [name, sample(field)]));
  if (type._type) return [sample(type._type)];
  const plain = { text: "x", bool: true, null: null, principal: Principal.anonymous() };
  return type.name in plain ? plain[type.name] : 7;
}

test.each([
  ["get_tx_sent", [{ sent_tx_hex: "x", included_block: [{ block_height: 7 }] }]],
  ["get_status", [{ invoke_paused: true }]],
  ["get_used_outpoints", [["x", "x"]]],
  [
    "get_zero_confirmed_utxos_of_address",
    [{ outpoint: "x", value: 7n, maybe_rune: [{ id: "x", value: 7n }] }],
  ],

  ["get_registered_exchanges", [{ exchange_id: "x" }]],
])("REE's answer to %s is decoded", (method, expected) => {
  const { retTypes } = real.get(method);
  expect(IDL.decode(ours.get(method).retTypes, IDL.encode(retTypes, retTypes.map(sample)))[0]).toMatchObject(
    expected,
  );
});
