// Connects to the router that the site names, and to the canisters that the router names.
import { Actor, type ActorSubclass, HttpAgent } from "@icp-sdk/core/agent";
import type { Principal } from "@icp-sdk/core/principal";
import * as Amm from "../../../../bindings/amm.did";
import * as Lending from "../../../../bindings/lending.did";
import * as Orchestrator from "../../../../bindings/orchestrator.did";
import * as Router from "../../../../bindings/router.did";
import type { NetworkName } from "./addresses";
import { caseOf, ok } from "./candid";
import { readConfig, type Services, servicesOf } from "./config";
import * as Ree from "./ree-idl";

export type { Amm, Lending, Orchestrator, Router };

type StandIn = Orchestrator._SERVICE;

/** The stand-in Orchestrator plays four parts. Each field has only the methods that its part really has. */
export interface Network {
  name: NetworkName;
  services: Services;
  router: ActorSubclass<Router._SERVICE>;
  amm: ActorSubclass<Amm._SERVICE>;
  lending: ActorSubclass<Lending._SERVICE>;
  orchestrator: Pick<
    StandIn,
    "get_tx_execution_context_view" | "get_used_outpoints" | "get_zero_confirmed_utxos_of_address" | "invoke"
  > &
    Ree.Service;
  indexer: Pick<
    StandIn,
    "get_latest_block" | "get_rune" | "get_rune_by_id" | "get_rune_balances_for_outputs"
  >;
  bitcoin: Pick<StandIn, "bitcoin_get_utxos_query">;
  /** Only on a local network. */
  devnet?: Pick<StandIn, "faucet" | "mine" | "get_utxos">;
  /** Any exchange, by the method that REE requires of all. */
  exchange(id: Principal): Pick<Amm._SERVICE, "get_pool_info">;
}

const BITCOIN_CANISTERS = {
  mainnet: "ghsi2-tqaaa-aaaan-aaaca-cai",
  testnet4: "g4xu7-jiaaa-aaaan-aaaaq-cai",
  regtest: undefined,
};
const INDEXERS = {
  mainnet: "kzrva-ziaaa-aaaar-qamyq-cai",
  testnet4: "f2dwm-caaaa-aaaao-qjxlq-cai",
  regtest: undefined,
};

export function localLedger({ devnet }: Network): NonNullable<Network["devnet"]> {
  if (!devnet) throw new Error("Only a local network has a faucet and a miner.");
  return devnet;
}

/** Only a network on this machine is asked for its root key. */
export async function connect(page: URL): Promise<Network> {
  const config = await readConfig(page);
  const isLocal = /(^|\.)localhost$|^127\.0\.0\.1$/.test(page.hostname);
  const agent = await HttpAgent.create({
    host: isLocal ? page.origin : "https://icp-api.io",
    shouldFetchRootKey: isLocal,
    retryTimes: 1,
  });
  const actor = <T>(
    { idlFactory }: Pick<typeof Router, "idlFactory">,
    canisterId: Principal | string,
  ): ActorSubclass<T> => Actor.createActor<T>(idlFactory, { agent, canisterId });

  const router = actor<Router._SERVICE>(Router, config.router);
  const { network, orchestrator, venues } = ok(
    await router.get_config({}).catch((cause: unknown) => {
      throw new Error(`The router ${config.router} does not answer. Is Runeway deployed here?`, { cause });
    }),
  );
  const venue = (kind: string): Principal => {
    const found = venues.find((it) => caseOf(it.kind[0]) === kind);
    if (!found) throw new Error(`The router has no ${kind} venue.`);
    return found.canister;
  };
  const name = caseOf(network) as NetworkName;
  return {
    name,
    services: servicesOf(config, name, page),
    router,
    amm: actor(Amm, venue("Amm")),
    lending: actor(Lending, venue("Lending")),
    orchestrator: { ...actor<StandIn>(Orchestrator, orchestrator), ...actor<Ree.Service>(Ree, orchestrator) },
    indexer: actor<StandIn>(Orchestrator, INDEXERS[name] ?? orchestrator),
    bitcoin: actor<StandIn>(Orchestrator, BITCOIN_CANISTERS[name] ?? orchestrator),
    devnet: name === "regtest" ? actor<StandIn>(Orchestrator, orchestrator) : undefined,
    exchange: (id) => actor<Amm._SERVICE>(Amm, id),
  };
}
