// Looks for other protocols' assets on the few UTXOs that a transaction is about to spend.
// REE's indexer knows only runes, and would let such a UTXO pass as plain bitcoin.
import { hex } from "@scure/base";
import { RawTx, Script } from "@scure/btc-signer";
import { ifOffered } from "./candid";
import { type Held, outpoint } from "./funds";
import type { Network } from "./network";
import { hasProtostone } from "./runestone";
import { ask, askJson } from "./services";

const MAX_REMEMBERED = 5_000;
/** Inscriptions and Atomicals begin with these, in the script that reveals them. */
const ENVELOPE_TAGS = ["6f7264", "61746f6d"];
/** Inscribers put an inscription on an output of at most this size, and their change beside it. */
const MAX_POSTAGE = 10_000n;

/** By outpoint: whether it may carry an asset. That never changes. */
const verdicts = new Map<string, boolean>();

export function isKnownAsset(utxo: Held): boolean {
  return verdicts.get(outpoint(utxo)) === true;
}

function hasEnvelope(witness: Uint8Array[]): boolean {
  const opens = (script: Uint8Array): boolean => {
    try {
      const ops = Script.decode(script);
      const isTag = (op: unknown): boolean =>
        op instanceof Uint8Array && ENVELOPE_TAGS.includes(hex.encode(op));
      return ops.some((op, at) => op === 0 && ops[at + 1] === "IF" && isTag(ops[at + 2]));
    } catch {
      // Most items of a witness are no scripts.
      return false;
    }
  };
  return witness.length > 1 && witness.some(opens);
}

/** Judges an output by the transaction that made it. */
export function mayCarryAsset(txHex: string, vout: number): boolean {
  const { outputs, witnesses = [] } = RawTx.decode(hex.decode(txHex.trim()));
  if (outputs.some(({ script }) => hasProtostone(script))) return true;
  return witnesses.some(hasEnvelope) && (vout === 0 || outputs[vout].amount <= MAX_POSTAGE);
}

async function judge({ orchestrator, services: { explorer, ord } }: Network, utxo: Held): Promise<boolean> {
  const unchecked = (service: string): Error =>
    new Error(
      `${service} does not answer, so your coins cannot be checked for other assets. Try again in a few minutes.`,
    );
  if (utxo.state === "change") {
    const [sent] = (await ifOffered(orchestrator.get_tx_sent(utxo.txid))) ?? [];
    if (!sent) throw unchecked("REE");
    return mayCarryAsset(sent.sent_tx_hex, utxo.vout);
  }
  if (ord) {
    const output = await askJson<{ inscriptions: string[] | null }>(`${ord}/r/utxo/${outpoint(utxo)}`);
    if (!output?.inscriptions) throw unchecked("The ord server");
    if (output.inscriptions.length > 0) return true;
  }
  if (!explorer) return false;
  const response = await ask(`${explorer}/api/tx/${utxo.txid}/hex`);
  const txHex = response?.ok ? await response.text() : "";
  if (!/^([0-9a-f]{2})+\s*$/.test(txHex)) throw unchecked("The block explorer");
  return mayCarryAsset(txHex, utxo.vout);
}

/** True if all may be spent. It asks about one at a time, and about each only once. */
export async function areFreeOfAssets(network: Network, utxos: Held[]): Promise<boolean> {
  if (verdicts.size > MAX_REMEMBERED) verdicts.clear();
  for (const utxo of utxos) {
    if (!utxo.isVouchedFor && !verdicts.has(outpoint(utxo)))
      verdicts.set(outpoint(utxo), await judge(network, utxo));
  }
  return !utxos.some(isKnownAsset);
}
