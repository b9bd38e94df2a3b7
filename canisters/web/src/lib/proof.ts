// Fetches the UTXO proof that REE's clients send: a signed report that the wallet's inputs are unspent.
import { utf8 } from "@scure/base";
import type { Held } from "./funds";
import { readLimits } from "./limits";
import type { Network } from "./network";
import { askJson } from "./services";

/** Empty where none is wanted. Without one, the Orchestrator is documented to look the inputs up itself. */
export async function utxoProof(network: Network, inputs: Held[]): Promise<Uint8Array> {
  const [{ proofs, alwaysProves }, { needsProof, change }] = [network.services, await readLimits(network)];
  const isNeeded =
    needsProof || (change === "taken with a proof" && inputs.some(({ state }) => state === "change"));
  if (!isNeeded && !alwaysProves) return new Uint8Array();
  const body = JSON.stringify(inputs.map(({ txid, vout }) => ({ txid, vout })));
  const request = { method: "POST", headers: { "content-type": "application/json" }, body };
  const report = proofs ? await askJson<{ utxos?: unknown }>(proofs, request) : undefined;
  if (Array.isArray(report?.utxos)) return utf8.decode(JSON.stringify(report));
  if (!isNeeded) return new Uint8Array();
  throw new Error(
    proofs
      ? "REE needs a proof of your coins, and the service that gives it does not answer. Try again in a few minutes."
      : "REE needs a proof of your coins, and this site has turned the service for it off. Ask its operator.",
  );
}
