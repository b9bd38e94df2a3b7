// Stands in for an Esplora server and an ord server, on loopback. Like electrs, it refuses an address
// that has over 500 UTXOs.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

export interface Listed {
  txid: string;
  vout: number;
  value: number;
  status: { confirmed: boolean; block_height?: number };
}

export async function startExplorer() {
  const explorer = {
    url: "",
    requests: [] as string[],
    utxos: async (address: string): Promise<Listed[]> => (void address, []),
    /** In hex. */
    transaction: (txid: string): string | undefined => void txid,
    inscribed: [] as string[],
    isThrottling: false,
    stop: () => void server.close(),
  };
  async function answer(path: string): Promise<[number, string]> {
    const [[, address], [, txid], [, outpoint]] = [
      /^\/api\/address\/(\w+)\/utxo$/,
      /^\/api\/tx\/(\w{64})\/hex$/,
      /^\/r\/utxo\/(.+)$/,
    ].map((pattern) => pattern.exec(path) ?? []);
    if (explorer.isThrottling) return [429, "slow down"];
    if (outpoint)
      return [200, JSON.stringify({ inscriptions: explorer.inscribed.includes(outpoint) ? ["i0"] : [] })];
    if (txid && explorer.transaction(txid)) return [200, explorer.transaction(txid)];
    if (!address) return [404, "not found"];
    const listed = await explorer.utxos(address);
    return listed.length > 500
      ? [400, "Too many unspent transaction outputs (>500)."]
      : [200, JSON.stringify(listed)];
  }
  const server = createServer(async ({ url }, response) => {
    explorer.requests.push(url);
    const [status, body] = await answer(url);
    response.writeHead(status, { "access-control-allow-origin": "*", connection: "close" }).end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  explorer.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return explorer;
}
