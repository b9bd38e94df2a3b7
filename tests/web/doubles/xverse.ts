// Stands in for Xverse. Arguments are checked as in the schemas of sats-connect-core 0.17.6, and
// permissions as in the handlers of secretkeylabs/xverse-web-extension.
import { base64, hex } from "@scure/base";
import { Transaction } from "@scure/btc-signer";
import { type Key, MAINNET, REGTEST, TESTNET } from "./keys";

const FORMATS = { Mainnet: MAINNET, Testnet: TESTNET, Testnet4: TESTNET, Signet: TESTNET, Regtest: REGTEST };
const PURPOSES = ["ordinals", "payment", "stacks", "starknet", "spark"];
const [USER_REJECTION, ACCESS_DENIED, METHOD_NOT_FOUND, INVALID_PARAMS, INTERNAL_ERROR] = [
  -32000, -32002, -32601, -32602, -32603,
];

function require(holds: boolean, message: string, code = INVALID_PARAMS): void {
  if (!holds) throw { code, message };
}

const arePurposes = (list: unknown): boolean =>
  Array.isArray(list) && list.every((it) => PURPOSES.includes(it));

export class XverseDouble {
  network = "Mainnet";
  /** A permission holds for one account on one network. */
  private permitted = new Set<string>();
  /** Outpoints of the ordinals address. */
  inscriptions: string[] = [];
  declinesToSign = false;
  signatures = 0;

  constructor(
    public payment: Key,
    public ordinals: Key,
  ) {}

  private addressOf(key: Key): string {
    return key.payment(FORMATS[this.network]).address;
  }

  private get account(): string {
    return `${this.network} ${this.ordinals.address}`;
  }

  private shared(purposes: string[]) {
    const all = [
      { purpose: "ordinals", key: this.ordinals },
      { purpose: "payment", key: this.payment },
    ].filter(({ purpose }) => purposes.includes(purpose));
    const addresses = all.map(({ purpose, key }) => ({
      purpose,
      address: this.addressOf(key),
      publicKey: hex.encode(key.publicKey.slice(key.kind === "taproot" ? 1 : 0)),
    }));
    return { addresses, network: { bitcoin: { name: this.network } } };
  }

  private requirePermission(): void {
    require(this.permitted.has(this.account), "access is denied", ACCESS_DENIED);
  }

  private methods = {
    wallet_connect: (params) => {
      const { addresses = PURPOSES, network, message = "" } = params ?? {};
      require(arePurposes(addresses) && message.length <= 80, "bad addresses or message");
      require([undefined, "Mainnet", "Testnet", "Signet"].includes(network), "bad network");
      this.network = network ?? this.network;
      this.permitted.add(this.account);
      return this.shared(addresses);
    },
    wallet_changeNetwork: ({ name }) => {
      require(this.permitted.size > 0, "access is denied", ACCESS_DENIED);
      require(Object.hasOwn(FORMATS, name), "bad network");
      require(name !== this.network, "that network is active");
      this.network = name;
      return null;
    },
    getAddresses: ({ purposes }) => {
      require(arePurposes(purposes), "bad purposes");
      this.requirePermission();
      return this.shared(purposes);
    },
    ord_getInscriptions: ({ offset, limit }) => {
      require(typeof offset === "number" && typeof limit === "number", "bad offset or limit");
      this.requirePermission();
      const inscriptions = this.inscriptions.slice(offset, offset + limit).map((output) => ({ output }));
      return { total: this.inscriptions.length, offset, limit, inscriptions };
    },
    signPsbt: ({ psbt: text, signInputs = {}, broadcast = false }) => {
      const lists = Object.entries<number[]>(signInputs);
      require(typeof text === "string" && typeof broadcast === "boolean", "bad psbt or broadcast");
      require(lists.every(([, list]) => list.every((it) => typeof it === "number")), "bad signInputs");
      require(!this.declinesToSign, "the user said no", USER_REJECTION);
      require(!broadcast, "a pool has yet to sign", INTERNAL_ERROR);
      const psbt = Transaction.fromPSBT(base64.decode(text), { allowUnknownOutputs: true });
      for (const [address, indexes] of lists) {
        const key = [this.payment, this.ordinals].find((it) => this.addressOf(it) === address);
        require(!!key, "an address is not this account's");
        indexes.forEach((index) => key.sign(psbt, index));
      }
      this.signatures++;
      return { psbt: base64.encode(psbt.toPSBT()) };
    },
  };

  request = async (method: string, params: unknown) => {
    try {
      require(Object.hasOwn(this.methods, method), "no such method", METHOD_NOT_FOUND);
      return { jsonrpc: "2.0", result: this.methods[method](params) };
    } catch ({ code = INTERNAL_ERROR, message }) {
      return { jsonrpc: "2.0", error: { code, message } };
    }
  };
}
