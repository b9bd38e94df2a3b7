// Reads the site's config.json, and fills in the services that each network uses by default.
import type { NetworkName } from "./addresses";

/** A service is a URL, which may be relative to the page. Null turns it off. */
export interface Config {
  router: string;
  explorer?: string | null;
  ord?: string | null;
  utxo_proof?: string | null;
}

export interface Services {
  /** An Esplora server, without its "/api". */
  explorer?: string;
  /** An ord server, which knows the inscriptions of any output. */
  ord?: string;
  /** Where UTXO proofs come from. */
  proofs?: string;
  /** False asks for a proof only where the Orchestrator is known to need one. */
  alwaysProves: boolean;
}

const DEFAULTS: Record<NetworkName, Omit<Config, "router">> = {
  mainnet: { explorer: "https://mempool.space", utxo_proof: "https://mpc.omnity.network/utxo-status" },
  testnet4: {
    explorer: "https://mempool.space/testnet4",
    utxo_proof: "https://mpc.omnity.network/testnet4/utxo-status",
  },
  regtest: { utxo_proof: "/utxo-status" },
};

export async function readConfig(page: URL): Promise<Config> {
  const response = await fetch(new URL("config.json", page));
  if (!response.ok) throw new Error("This site names no router. Is Runeway deployed here?");
  const config: Config | undefined = await response.json().catch(() => undefined);
  if (typeof config?.router !== "string")
    throw new Error('This site\'s config.json is not JSON with a "router".');
  return config;
}

export function servicesOf(config: Config, network: NetworkName, page: URL): Services {
  const url = (name: "explorer" | "ord" | "utxo_proof"): string | undefined => {
    const text = config[name] === undefined ? DEFAULTS[network][name] : config[name];
    if (!text) return undefined;
    if (typeof text !== "string" || !/^(https?:\/\/[^/]|\.{0,2}\/)/.test(text))
      throw new Error(`In this site's config.json, "${name}" must be a URL or null.`);
    return new URL(text, page).href.replace(/\/$/, "");
  };
  return {
    explorer: url("explorer")?.replace(/\/api$/, ""),
    ord: url("ord"),
    proofs: url("utxo_proof"),
    alwaysProves: network !== "regtest" || !!config.utxo_proof,
  };
}
