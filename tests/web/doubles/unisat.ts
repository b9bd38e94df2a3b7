// Stands in for UniSat. Its checks follow the provider and wallet controllers of unisat-wallet/wallet 8913cb2.
import { hex } from "@scure/base";
import { Transaction } from "@scure/btc-signer";
import { type Format, type Key, MAINNET, TESTNET } from "./keys";

const INTERNAL_ERROR = -32603;

function refuse(message: string): never {
  throw { code: INTERNAL_ERROR, message };
}

export class UniSatDouble {
  chain = "BITCOIN_MAINNET";
  isConnected = false;
  /** Outpoints. */
  inscriptions: string[] = [];
  /** The outpoints that UniSat's own indexer finds no asset on. */
  plain: () => Promise<string[]> = async () => [];
  signatures = 0;
  readonly formats: Record<string, Format>;

  /** To trade on a devnet, pass its format as that of testnet4. */
  constructor(
    public key: Key,
    testnet4: Format = TESTNET,
  ) {
    this.formats = {
      BITCOIN_MAINNET: MAINNET,
      BITCOIN_TESTNET: TESTNET,
      BITCOIN_TESTNET4: testnet4,
      BITCOIN_SIGNET: TESTNET,
      FRACTAL_BITCOIN_MAINNET: MAINNET,
      FRACTAL_BITCOIN_TESTNET: MAINNET,
    };
  }

  private get address(): string {
    return this.key.payment(this.formats[this.chain]).address;
  }

  async requestAccounts() {
    this.isConnected = true;
    return [this.address];
  }

  async getAccounts() {
    return this.isConnected ? [this.address] : [];
  }

  async getPublicKey() {
    return hex.encode(this.key.publicKey);
  }

  async getChain() {
    return { enum: this.chain };
  }

  async switchChain(chain: string) {
    if (!Object.hasOwn(this.formats, chain)) refuse("unknown chain");
    this.chain = chain;
    return this.getChain();
  }

  async getInscriptions(cursor: unknown = 0, size: unknown = 20) {
    if (typeof cursor !== "number" || typeof size !== "number") refuse("cursor and size must be numbers");
    const list = this.inscriptions.slice(cursor, cursor + size).map((output) => ({ output }));
    return { total: this.inscriptions.length, list };
  }

  /** The extension ignores the cursor and the size that its documentation describes. */
  async getBitcoinUtxos() {
    return (await this.plain()).map((it) => ({ txid: it.split(":")[0], vout: Number(it.split(":")[1]) }));
  }

  async signPsbt(text: string, { autoFinalized = true, toSignInputs }) {
    if (!this.isConnected || !text) refuse("no permission, or no PSBT");
    const psbt = Transaction.fromPSBT(hex.decode(text), { allowUnknownOutputs: true });
    if (psbt.opts.PSBTVersion) refuse("only version 0 is read");
    for (const { index, address, publicKey } of toSignInputs) {
      if (Number.isNaN(Number(index))) refuse("an index is no number");
      if (!address && !publicKey) refuse("an input names no signer");
      if (address && address !== this.address) refuse("an input names another address");
      if (publicKey && publicKey !== hex.encode(this.key.publicKey)) refuse("an input names another key");
      if (this.key.kind === "taproot")
        psbt.updateInput(index, { tapInternalKey: this.key.publicKey.slice(1) }, true);
      this.key.sign(psbt, index);
    }
    if (autoFinalized && toSignInputs.length === psbt.inputsLength) psbt.finalize();
    this.signatures++;
    return hex.encode(psbt.toPSBT());
  }
}
