// An address with thousands of UTXOs, against an explorer and canisters that keep their real limits.
import { hex } from "@scure/base";
import { afterEach, beforeEach, expect, test } from "vitest";
import { servicesOf } from "../../canisters/web/src/lib/config";
import { balances, offer } from "../../canisters/web/src/lib/funds";
import { utxoSource } from "../../canisters/web/src/wallets/utxos";
import { account } from "../../canisters/web/src/wallets/wallet";
import { startExplorer } from "./doubles/explorer";

const TXID = `01${"00".repeat(30)}ff`;
const absent = () => Promise.reject(new Error("IC0536"));
let explorer: Awaited<ReturnType<typeof startExplorer>>;
beforeEach(async () => void (explorer = await startExplorer()));
afterEach(() => explorer.stop());

/** Output N has 1,000 + N sats and lies in block N. Every tenth has N units of a rune. */
function chain(count: number, indexed: number) {
  const vouts = Array.from({ length: count }, (_, vout) => vout);
  const calls = { indexer: 0, bitcoin: 0 };
  explorer.utxos = async () =>
    vouts.map((vout) => ({
      txid: TXID,
      vout,
      value: 1_000 + vout,
      status: { confirmed: true, block_height: vout },
    }));
  const network = {
    name: "testnet4",
    services: { explorer: explorer.url },
    router: { get_limits: absent },
    orchestrator: {
      get_used_outpoints: async () => [[`${TXID}:1`, ""]],
      get_zero_confirmed_utxos_of_address: async () => [],
    },
    indexer: {
      get_latest_block: async () => [indexed, `hash ${indexed}`],
      async get_rune_balances_for_outputs(outpoints: string[]) {
        calls.indexer++;
        if (outpoints.length > 256) return { Err: { MaxOutpointsExceeded: null } };
        const runes = (vout: number) =>
          vout % 10 === 0 && vout <= indexed ? [[{ rune_id: "1:1", amount: BigInt(vout) }]] : [];
        return { Ok: outpoints.map((it) => (it.startsWith(TXID) ? runes(Number(it.split(":")[1])) : [])) };
      },
    },
    bitcoin: {
      async bitcoin_get_utxos_query({ network: name, filter: [filter] }) {
        calls.bitcoin++;
        expect(name).toEqual({ testnet: null });
        const page = filter?.page[0] ?? 0;
        const utxos = vouts.slice(page * 1_000, (page + 1) * 1_000).map((vout) => ({
          outpoint: { txid: hex.decode(TXID).reverse(), vout },
          value: BigInt(1_000 + vout),
          height: vout,
        }));
        return { utxos, next_page: (page + 1) * 1_000 < count ? [Uint8Array.of(page + 1)] : [] };
      },
    },
  };
  return { source: utxoSource(network as never), calls, index: (height: number) => (indexed = height) };
}

test("over 500 UTXOs come from the Bitcoin canister, and nobody is asked twice in vain", async () => {
  const { source, calls } = chain(3_500, 9_999);
  const held = await source("tb1p");
  expect(held).toHaveLength(3_499);
  // 0 + 10 + ... + 3,490
  expect(balances({ payment: account("tb1p", new Uint8Array(), held), runes: [] }).get("1:1")).toBe(610_750n);
  expect(await source("tb1p")).toEqual(held);
  expect([explorer.requests.length, calls.indexer]).toEqual([1, 14]);
});

test("a UTXO waits until the indexer has seen its block", async () => {
  const { source, index, calls } = chain(11, 9);
  expect((await source("tb1p")).at(-1)).toMatchObject({ vout: 10, state: "waiting" });
  index(10);
  expect((await source("tb1p")).at(-1)).toMatchObject({
    vout: 10,
    state: "confirmed",
    coins: [{ id: "1:1", value: 10n }],
  });
  expect(calls.bitcoin).toBe(0);
});

test("an explorer that says to slow down is left alone", async () => {
  const { source } = chain(5, 9);
  explorer.isThrottling = true;
  for (let count = 0; count < 3; count++) expect(await source("tb1p")).toHaveLength(4);
  expect(explorer.requests).toHaveLength(1);
});

test("what strangers send crowds out neither the bitcoin nor the rune that is sold", () => {
  const utxo = (sats: bigint, ...ids: string[]) => ({
    txid: "ab",
    vout: 0,
    sats,
    coins: ids.map((id) => ({ id, value: 1n })),
    state: "confirmed" as const,
  });
  const many = (make) => Array.from({ length: 2_000 }, make);
  const [bitcoin, wanted, overloaded] = [
    utxo(950n),
    utxo(330n, "2:2"),
    utxo(9_000n, ...Array(9).fill("2:2")),
  ];
  const held = [overloaded, ...many(() => utxo(1_000n, "1:1")), ...many(() => utxo(900n)), bitcoin, wanted];
  for (const sold of [["2:2"], ["1:1", "2:2"]]) {
    const { utxos } = offer(
      { payment: account("bc1p", new Uint8Array(), held as never), runes: [] },
      sold,
    ).payment;
    expect([bitcoin, wanted, overloaded].map((it) => utxos.includes(it))).toEqual([true, true, false]);
    expect(utxos.length).toBeLessThanOrEqual(1_000);
  }
});

test("a config.json that names only the router gets each network's services, and each can be changed", () => {
  const page = new URL("http://127.0.0.1:1/app/");
  expect(servicesOf({ router: "" }, "testnet4", page)).toEqual({
    explorer: "https://mempool.space/testnet4",
    proofs: "https://mpc.omnity.network/testnet4/utxo-status",
    alwaysProves: true,
  });
  expect(servicesOf({ router: "" }, "regtest", page)).toEqual({
    proofs: "http://127.0.0.1:1/utxo-status",
    alwaysProves: false,
  });
  expect(
    servicesOf({ router: "", explorer: "./esplora/api/", utxo_proof: null }, "mainnet", page),
  ).toMatchObject({
    explorer: "http://127.0.0.1:1/app/esplora",
    proofs: undefined,
  });
  expect(() => servicesOf({ router: "", ord: "javascript:x" }, "mainnet", page)).toThrow(
    '"ord" must be a URL',
  );
});
