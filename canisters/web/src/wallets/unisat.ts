// Connects UniSat, which keeps everything at one address.
import { hex } from "@scure/base";
import type { NetworkName } from "../lib/addresses";
import { outpoint } from "../lib/funds";
import { account, Declined, inscribed, requireSegwit, type UtxoSource, type Wallet } from "./wallet";

export interface UniSat {
  requestAccounts(): Promise<string[]>;
  getPublicKey(): Promise<string>;
  getChain(): Promise<{ enum: string }>;
  switchChain(chain: string): Promise<unknown>;
  getInscriptions(cursor: number, size: number): Promise<{ total: number; list: { output: string }[] }>;
  getBitcoinUtxos(cursor: number, size: number): Promise<{ txid: string; vout: number }[]>;
  getAccounts(): Promise<string[]>;
  signPsbt(
    psbt: string,
    options: { autoFinalized: boolean; toSignInputs: { index: number; address: string }[] },
  ): Promise<string>;
}

const CHAINS = { mainnet: "BITCOIN_MAINNET", testnet4: "BITCOIN_TESTNET4", regtest: undefined };
const USER_REJECTED = 4001;
const [PAGE_SIZE, MAX_PAGES] = [500, 100];

function translate(error: { code?: number; message?: string }): never {
  throw error.code === USER_REJECTED ? new Declined() : new Error(`UniSat: ${error.message}`);
}

/** The outpoints on which UniSat finds no asset of any protocol that it knows. */
async function plainOutpoints(unisat: UniSat): Promise<Set<string>> {
  if (!unisat.getBitcoinUtxos)
    throw new Error("This UniSat is too old to say which coins are safe to spend. Update it.");
  const plain = new Set<string>();
  for (let count = 0; count < MAX_PAGES; count++) {
    const [before, page] = [plain.size, await unisat.getBitcoinUtxos(plain.size, PAGE_SIZE).catch(translate)];
    page.forEach((utxo) => plain.add(outpoint(utxo)));
    // Its documentation has pages, while its code answers with all at once.
    if (page.length !== PAGE_SIZE || plain.size === before) break;
  }
  return plain;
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
  requireSegwit("UniSat", owner);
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
      const [listed, plain] = await Promise.all([source(owner), plainOutpoints(unisat)]);
      const held = listed
        .map((utxo) => ({ ...utxo, isVouchedFor: plain.has(outpoint(utxo)) }))
        .filter(
          ({ isVouchedFor, coins, state }) => isVouchedFor || coins.length > 0 || state !== "confirmed",
        );
      return { payment: account(owner, publicKey, held, keep), runes: [] };
    },
    sign: (psbt, toSignInputs) =>
      unisat.signPsbt(hex.encode(psbt), { autoFinalized: false, toSignInputs }).then(hex.decode, translate),
  };
}
