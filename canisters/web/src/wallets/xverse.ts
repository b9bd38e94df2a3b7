// Connects Xverse, which has one address for bitcoin and one for runes and inscriptions.
import { base64, hex } from "@scure/base";
import { kindOf, type NetworkName } from "../lib/addresses";
import type { Held, Holder } from "../lib/funds";
import { account, Declined, inscribed, type UtxoSource, type Wallet } from "./wallet";

export interface Xverse {
  request(
    method: string,
    params: object,
  ): Promise<{ result: unknown } | { error: { code: number; message: string } }>;
}

interface Shared {
  addresses: { address: string; publicKey: string; purpose: string }[];
  /** Early versions do not say. */
  network?: { bitcoin: { name: string } };
}

const NETWORKS = { mainnet: "Mainnet", testnet4: "Testnet4", regtest: "Regtest" };
const PURPOSES = ["payment", "ordinals"];
/** Xverse lists no inscriptions of the payment address, so what is small enough to be one stays. */
const MAX_POSTAGE = 10_000n;
const [USER_REJECTION, ACCESS_DENIED] = [-32000, -32002];
const MOVED = "Xverse is on another account or network. Connect again.";

export async function connectXverse(
  xverse: Xverse,
  network: NetworkName,
  source: UtxoSource,
): Promise<Wallet> {
  async function ask<T>(method: string, params: object): Promise<T> {
    const reply = await xverse.request(method, params);
    if ("result" in reply) return reply.result as T;
    const { code, message } = reply.error;
    throw code === USER_REJECTION
      ? new Declined()
      : new Error(code === ACCESS_DENIED ? MOVED : `Xverse: ${message}`);
  }
  const ofPurposes = ({ addresses }: Shared): (Shared["addresses"][number] | undefined)[] =>
    PURPOSES.map((purpose) => addresses.find((it) => it.purpose === purpose));
  const isOnNetwork = (shared: Shared): boolean =>
    shared.network
      ? shared.network.bitcoin.name === NETWORKS[network]
      : ofPurposes(shared).every((it) => !it || kindOf(it.address, network));

  // Connecting cannot name testnet4, and changing to the active network is an error.
  let shared = await ask<Shared>("wallet_connect", { addresses: PURPOSES });
  if (!isOnNetwork(shared)) {
    await ask("wallet_changeNetwork", { name: NETWORKS[network] });
    // Each network has its own addresses and its own permission.
    shared = await ask<Shared>("wallet_connect", { addresses: PURPOSES });
  }
  if (!isOnNetwork(shared)) throw new Error(`Switch Xverse to ${NETWORKS[network]}, and connect again.`);
  const [payment, ordinals] = ofPurposes(shared);
  if (!payment || !ordinals) throw new Error("Xverse did not give both of its Bitcoin addresses.");
  return {
    name: "Xverse",
    owner: payment.address,
    async utxos() {
      // It lists the inscriptions of whichever account is selected.
      const now = await ask<Shared>("getAddresses", { purposes: PURPOSES });
      const [paying, collecting] = ofPurposes(now);
      if (
        !isOnNetwork(now) ||
        paying?.address !== payment.address ||
        collecting?.address !== ordinals.address
      )
        throw new Error(MOVED);
      const keep = await inscribed(async (offset) => {
        const page = await ask<{ total: number; inscriptions: { output: string }[] }>("ord_getInscriptions", {
          offset,
          limit: 60,
        });
        return [page.inscriptions.map(({ output }) => output), page.total];
      });
      const list = async (
        { address, publicKey }: typeof payment,
        spendsPlain: (utxo: Held) => boolean,
      ): Promise<Holder> => {
        const others = [payment.address, ordinals.address].filter((it) => it !== address);
        const held = (await source(address, others)).filter(
          (it) => it.coins.length > 0 || it.state === "waiting" || spendsPlain(it),
        );
        return account(address, hex.decode(publicKey), held, keep);
      };
      const bitcoin = await list(payment, ({ sats, state }) => sats > MAX_POSTAGE || state === "change");
      // What has no runes on the ordinals address is there for some other asset, such as a rare sat.
      return {
        payment: bitcoin,
        runes: ordinals.address === payment.address ? [] : [await list(ordinals, () => false)],
      };
    },
    async sign(psbt, inputs) {
      const signInputs: Record<string, number[]> = {};
      inputs.forEach(({ address, index }) => (signInputs[address] ??= []).push(index));
      const signed = await ask<{ psbt: string }>("signPsbt", {
        psbt: base64.encode(psbt),
        signInputs,
        broadcast: false,
      });
      return base64.decode(signed.psbt);
    },
  };
}
