// What a devnet's operator does: changing the Orchestrator's rules, and adding RichSwap's stand-in.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Actor, HttpAgent } from "@icp-sdk/core/agent";
import { IDL } from "@icp-sdk/core/candid";
import { Ed25519KeyIdentity } from "@icp-sdk/core/identity";
import { Principal } from "@icp-sdk/core/principal";
import { utf8 } from "@scure/base";
import * as Amm from "../../bindings/amm.did";
import * as Orchestrator from "../../bindings/orchestrator.did";
import * as Router from "../../bindings/router.did";
import { ok, ROOT } from "../clients/devnet";

/** `OPERATOR_KEY` of libs/api. */
const identity = Ed25519KeyIdentity.fromSecretKey(utf8.decode("runeway local operator, not safe"));

export async function operate(devnet) {
  const orchestrator = await devnet.actor(Orchestrator, devnet.canisters.orchestrator, identity);
  const router = await devnet.actor(Router, devnet.canisters.router, identity);
  const switches = Object.keys(ok(await router.get_limits({})).quirks);
  const quirks = (names: string[]) =>
    Object.fromEntries(switches.map((name) => [name, names.includes(name)]));
  return {
    orchestrator,
    switches,
    /** Anybody else's refresh is rate-limited, and a quick test would quote from old pools. */
    refresh: async () => ok(await router.refresh({})),
    /** `recorded` are those that the router's owner knows of. */
    async setQuirks(names: string[], recorded = names) {
      ok(await orchestrator.set_quirks(quirks(names)));
      ok(await router.set_quirks(quirks(recorded)));
    },
    /** Registers each exchange again, with this flag. */
    async register(utxo_proof_enabled: boolean) {
      for (const {
        exchange_id,
        canister_id,
        client_canisters,
        ...now
      } of await orchestrator.get_registered_exchanges()) {
        const args = { exchange_id, exchange_canister: canister_id, client_canisters, utxo_proof_enabled };
        if (now.utxo_proof_enabled !== utxo_proof_enabled) ok(await orchestrator.register_exchange(args));
      }
    },
    /** Returns the address of its empty pool for the rune. */
    async addRichSwap(rune: string): Promise<string> {
      const canister = await install(devnet, "richswap");
      const exchange_id = "RICH_SWAP";
      ok(
        await orchestrator.register_exchange({
          exchange_canister: canister,
          exchange_id,
          utxo_proof_enabled: true,
          client_canisters: [],
        }),
      );
      ok(await router.add_venue({ exchange_id, kind: { RichSwap: null }, canister }));
      const idlFactory = () =>
        IDL.Service({ create: IDL.Func([IDL.Text], [IDL.Variant({ Ok: IDL.Text, Err: IDL.Text })]) });
      return ok(await (await devnet.actor({ idlFactory }, canister, identity)).create(rune));
    },
  };
}

async function install(devnet, name: string): Promise<Principal> {
  const [blob, id] = [IDL.Vec(IDL.Nat8), IDL.Record({ canister_id: IDL.Principal })];
  const code = IDL.Record({
    mode: IDL.Variant({ install: IDL.Null }),
    canister_id: IDL.Principal,
    wasm_module: blob,
    arg: blob,
  });
  const idlFactory = () =>
    IDL.Service({
      provisional_create_canister_with_cycles: IDL.Func([IDL.Record({})], [id]),
      install_code: IDL.Func([code], []),
    });
  const agent = await HttpAgent.create({ host: devnet.url, identity, shouldFetchRootKey: true });
  const management = (effectiveCanisterId) =>
    Actor.createActor(idlFactory, { agent, canisterId: "aaaaa-aa", effectiveCanisterId });
  const orchestrator = Principal.fromText(devnet.canisters.orchestrator);
  const { canister_id } = (await management(orchestrator).provisional_create_canister_with_cycles({})) as {
    canister_id: Principal;
  };
  const init = {
    network: { regtest: null },
    key_name: "key_1",
    orchestrator: [orchestrator],
    indexer: [orchestrator],
    owner: [],
    finality_depth: [],
  };
  const [arg, wasm_module] = [
    IDL.encode(Amm.init({ IDL }), [init]),
    gzipSync(readFileSync(`${ROOT}target/canisters/${name}.wasm`)),
  ];
  await management(canister_id).install_code({ mode: { install: null }, canister_id, wasm_module, arg });
  return canister_id;
}
