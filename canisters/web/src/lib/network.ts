import { Actor, type ActorSubclass, HttpAgent } from "@icp-sdk/core/agent";
import type { Principal } from "@icp-sdk/core/principal";
import { NETWORK, TEST_NETWORK } from "@scure/btc-signer";
import * as Amm from "../../../../bindings/amm.did";
import * as Lending from "../../../../bindings/lending.did";
import * as Orchestrator from "../../../../bindings/orchestrator.did";
import * as Router from "../../../../bindings/router.did";
import { caseOf, ok } from "./candid";

export type { Amm, Lending, Orchestrator, Router };
export type NetworkName = "mainnet" | "testnet4" | "regtest";

export interface Network {
  name: NetworkName;
  router: ActorSubclass<Router._SERVICE>;
  amm: ActorSubclass<Amm._SERVICE>;
  lending: ActorSubclass<Lending._SERVICE>;
  /** The local Orchestrator has the methods of REE's, of its runes indexer, and a ledger. */
  orchestrator: ActorSubclass<Orchestrator._SERVICE>;
  indexer: Pick<Orchestrator._SERVICE, "get_latest_block" | "get_rune" | "get_rune_balances_for_outputs">;
  /** Any exchange, by the method that REE requires of all. */
  exchange(id: Principal): Pick<Amm._SERVICE, "get_pool_info">;
}

export const ADDRESS_FORMATS = {
  mainnet: NETWORK,
  testnet4: TEST_NETWORK,
  regtest: { ...TEST_NETWORK, bech32: "bcrt" },
};
const INDEXERS = {
  mainnet: "kzrva-ziaaa-aaaar-qamyq-cai",
  testnet4: "f2dwm-caaaa-aaaao-qjxlq-cai",
  regtest: undefined,
};

/** Only a network on this machine is asked for its root key. */
export async function connect(page: URL): Promise<Network> {
  const response = await fetch(new URL("config.json", page));
  if (!response.ok) throw new Error("This site names no router. Is Runeway deployed here?");
  const config: { router: string } = await response.json();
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
    router,
    amm: actor(Amm, venue("Amm")),
    lending: actor(Lending, venue("Lending")),
    orchestrator: actor(Orchestrator, orchestrator),
    indexer: actor<Orchestrator._SERVICE>(Orchestrator, INDEXERS[name] ?? orchestrator),
    exchange: (id) => actor<Amm._SERVICE>(Amm, id),
  };
}
