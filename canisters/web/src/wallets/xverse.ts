import { base64, hex } from "@scure/base";
import type { NetworkName, Router } from "../lib/network";
import { account, Declined, inscribed, type UtxoSource, type Wallet } from "./wallet";

export interface Xverse {
  request(
    method: string,
    params: object,
  ): Promise<{ result: unknown } | { error: { code: number; message: string } }>;
}

interface Addresses {
  addresses: { address: string; publicKey: string; purpose: string }[];
}

const NETWORKS = { mainnet: "Mainnet", testnet4: "Testnet4", regtest: "Regtest" };
const PURPOSES = ["payment", "ordinals"];
/** Xverse lists no inscriptions of the payment address, so what is small enough to be one stays. */
const MAX_POSTAGE = 10_000n;
const USER_REJECTION = -32000;

export async function connectXverse(
  xverse: Xverse,
  network: NetworkName,
  source: UtxoSource,
): Promise<Wallet> {
  async function ask<T>(method: string, params: object): Promise<T> {
    const reply = await xverse.request(method, params);
    if ("result" in reply) return reply.result as T;
    throw reply.error.code === USER_REJECTION ? new Declined() : new Error(`Xverse: ${reply.error.message}`);
  }
  const { addresses } = await ask<Addresses>("wallet_connect", {
    addresses: PURPOSES,
    network: NETWORKS[network],
  });
  const [payment, ordinals] = PURPOSES.map((purpose) => addresses.find((it) => it.purpose === purpose));
  if (!payment || !ordinals) throw new Error("Xverse did not give both of its Bitcoin addresses.");
  return {
    name: "Xverse",
    owner: payment.address,
    async utxos() {
      // It lists the inscriptions of whichever account is selected.
      const now = await ask<Addresses>("getAddresses", { purposes: PURPOSES });
      if (now.addresses.every(({ address }) => address !== ordinals.address))
        throw new Error("Xverse is on another account. Connect again.");
      const keep = await inscribed(async (offset) => {
        const page = await ask<{ total: number; inscriptions: { output: string }[] }>("ord_getInscriptions", {
          offset,
          limit: 60,
        });
        return [page.inscriptions.map(({ output }) => output), page.total];
      });
      const list = ({ address, publicKey }: typeof payment): Promise<Router.Account> =>
        account(address, hex.decode(publicKey), source, keep);
      if (ordinals.address === payment.address) return { payment: await list(payment), runes: [] };
      const paying = await list(payment);
      paying.utxos = paying.utxos.filter(({ sats, coins }) => sats > MAX_POSTAGE || coins.length > 0);
      return { payment: paying, runes: [await list(ordinals)] };
    },
    async sign(psbt, inputs) {
      const signInputs: Record<string, number[]> = {};
      inputs.forEach(({ address, index }) => (signInputs[address] ??= []).push(index));
      return base64.decode(
        (await ask<{ psbt: string }>("signPsbt", { psbt: base64.encode(psbt), signInputs, broadcast: false }))
          .psbt,
      );
    },
  };
}
