import { hex } from "@scure/base";
import type { NetworkName } from "../lib/network";
import { account, Declined, inscribed, type UtxoSource, type Wallet } from "./wallet";

export interface UniSat {
  requestAccounts(): Promise<string[]>;
  getPublicKey(): Promise<string>;
  getChain(): Promise<{ enum: string }>;
  switchChain(chain: string): Promise<unknown>;
  getInscriptions(cursor: number, size: number): Promise<{ total: number; list: { output: string }[] }>;
  getAccounts(): Promise<string[]>;
  signPsbt(
    psbt: string,
    options: { autoFinalized: boolean; toSignInputs: { index: number; address: string }[] },
  ): Promise<string>;
}

const CHAINS = { mainnet: "BITCOIN_MAINNET", testnet4: "BITCOIN_TESTNET4", regtest: undefined };
const USER_REJECTED = 4001;

function translate(error: { code?: number; message?: string }): never {
  throw error.code === USER_REJECTED ? new Declined() : new Error(`UniSat: ${error.message}`);
}

export async function connectUniSat(
  unisat: UniSat,
  network: NetworkName,
  source: UtxoSource,
): Promise<Wallet> {
  const chain = CHAINS[network];
  if (!chain) throw new Error("UniSat has no local network.");
  await unisat.requestAccounts().catch(translate);
  if ((await unisat.getChain()).enum !== chain) await unisat.switchChain(chain).catch(translate);
  const [[owner], publicKey] = [await unisat.getAccounts(), hex.decode(await unisat.getPublicKey())];
  return {
    name: "UniSat",
    owner,
    async utxos() {
      // It lists the inscriptions of whichever account and chain are selected.
      if ((await unisat.getAccounts())[0] !== owner || (await unisat.getChain()).enum !== chain)
        throw new Error("UniSat is locked, or on another account or chain. Connect again.");
      const keep = await inscribed(async (offset) => {
        const { list, total } = await unisat.getInscriptions(offset, 100).catch(translate);
        return [list.map(({ output }) => output), total];
      });
      return { payment: await account(owner, publicKey, source, keep), runes: [] };
    },
    sign: (psbt, toSignInputs) =>
      unisat.signPsbt(hex.encode(psbt), { autoFinalized: false, toSignInputs }).then(hex.decode, translate),
  };
}
