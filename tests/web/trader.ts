// Drives the page's own modules against a devnet, without a browser.
import { vi } from "vitest";
import { Catalog } from "../../canisters/web/src/lib/catalog";
import { connect } from "../../canisters/web/src/lib/network";
import { swapRequest, trade } from "../../canisters/web/src/lib/request";
import { submit } from "../../canisters/web/src/lib/submit";
import { draft } from "../../canisters/web/src/lib/transact";
import { utxoSource } from "../../canisters/web/src/wallets/utxos";
import { connectUniSat } from "../../canisters/web/src/wallets/unisat";
import { ok, startDevnet } from "../clients/devnet";
import { Key, REGTEST } from "./doubles/keys";
import { UniSatDouble } from "./doubles/unisat";
import { operate } from "./operator";

export const BTC = "0:0";

export async function openMarket(...options: string[]) {
  const storage = new Map<string, string>();
  vi.stubGlobal("localStorage", {
    getItem: (key) => storage.get(key) ?? null,
    setItem: (key, text) => storage.set(key, text),
  });
  const devnet = await startDevnet("--block-seconds", "0", ...options);
  const network = await connect(new URL(devnet.url));
  const catalog = await Catalog.load(network);
  const id = (name: string) => [...catalog.coins.values()].find((coin) => coin.name.endsWith(name)).id;
  /** The stand-in with all of its methods. */
  const ledger = network.devnet as typeof network.devnet &
    Record<string, (...args: unknown[]) => Promise<never>>;
  const operator = await operate(devnet);
  const market = {
    devnet,
    network,
    catalog,
    ledger,
    storage,
    gold: id("GOLD"),
    silver: id("SILVER"),
    async give(address: string, sats: bigint, runes = []) {
      const { txid, vout } = ok(await ledger.faucet({ address, sats, runes }));
      return `${txid}:${vout}`;
    },
    /** What the ledger says that an address holds once the mempool is mined. */
    async utxos(address: string) {
      const all = [];
      for (let after = []; ;) {
        const { utxos, next } = ok(await ledger.get_utxos({ address, after, limit: [] }));
        all.push(
          ...utxos.map(({ utxo, height: [height] }) => ({
            ...utxo,
            height,
            outpoint: `${utxo.txid}:${utxo.vout}`,
          })),
        );
        if ((after = next).length === 0) return all;
      }
    },
    async holds(address: string, coin: string) {
      const amounts = (await market.utxos(address)).map(({ sats, coins }) =>
        coin === BTC ? sats : (coins.find((it) => it.id === coin)?.value ?? 0n),
      );
      return amounts.reduce((sum, it) => sum + it, 0n);
    },
    /** A new UniSat, whose indexer knows of no asset but runes. */
    async wallet(on = network) {
      const double = new UniSatDouble(new Key("taproot"), REGTEST);
      double.plain = async () =>
        (await market.utxos(double.key.address))
          .filter(({ coins, height }) => coins.length === 0 && height !== undefined)
          .map((it) => it.outpoint);
      return Object.assign(await connectUniSat(double, "testnet4", utxoSource(on)), { double });
    },
    async swap(from: string, to: string, ExactIn: bigint, route = []) {
      await operator.refresh();
      const asked = { ...trade(from, to, { ExactIn }), route };
      return swapRequest("Swap", asked, ok(await network.router.quote(asked)));
    },
    async complete(wallet, request, on = network) {
      const drafted = await draft(on, wallet, request);
      return { ...drafted, standing: await submit(on, wallet, request, drafted, () => true) };
    },
    /** The words in which the page refuses. */
    refusal: (wallet, request, on = network): Promise<string> =>
      market.complete(wallet, request, on).then(
        () => "It went through",
        (error) => catalog.explain(error, request.collateral),
      ),
  };
  return market;
}
