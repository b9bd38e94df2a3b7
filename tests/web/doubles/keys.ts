// Keys for the wallets' doubles, and the checks that any signer makes of a PSBT.
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { hex } from "@scure/base";
import {
  NETWORK,
  p2pkh,
  p2sh,
  p2tr,
  p2wpkh,
  SigHash,
  TEST_NETWORK,
  type Transaction,
  utils,
} from "@scure/btc-signer";

export type Format = typeof NETWORK;
export const [MAINNET, TESTNET] = [NETWORK, TEST_NETWORK];
export const REGTEST: Format = { ...TEST_NETWORK, bech32: "bcrt" };

export class Key {
  readonly secret = utils.randomPrivateKeyBytes();
  readonly publicKey = secp256k1.getPublicKey(this.secret);

  constructor(readonly kind: "taproot" | "native" | "nested" | "legacy") {}

  payment(format: Format): { address: string; script: Uint8Array } {
    return {
      taproot: () => p2tr(this.publicKey.slice(1), undefined, format),
      native: () => p2wpkh(this.publicKey, format),
      nested: () => p2sh(p2wpkh(this.publicKey, format), format),
      legacy: () => p2pkh(this.publicKey, format),
    }[this.kind]();
  }

  /** On a devnet. */
  get address(): string {
    return this.payment(REGTEST).address;
  }

  /** Adds nothing but the signature, so the internal key or the redeem script must be there. */
  sign(psbt: Transaction, index: number): void {
    if (!(index in Array.from({ length: psbt.inputsLength }))) throw new Error(`there is no input ${index}`);
    const { witnessUtxo } = psbt.getInput(index);
    if (!witnessUtxo || hex.encode(witnessUtxo.script) !== hex.encode(this.payment(REGTEST).script))
      throw new Error(`input ${index} is not this key's`);
    psbt.signIdx(this.secret, index, [this.kind === "taproot" ? SigHash.DEFAULT : SigHash.ALL]);
  }
}
