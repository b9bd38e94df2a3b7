import {
  DelegationChain,
  DelegationIdentity,
  ECDSAKeyIdentity,
  Ed25519KeyIdentity,
} from "@icp-sdk/core/identity";
import { Secp256k1KeyIdentity } from "@icp-sdk/core/identity/secp256k1";
import { Principal } from "@icp-sdk/core/principal";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as Router from "../../bindings/router.did";
import { ok, ROOT, run, startDevnet } from "./devnet";

let devnet;
beforeAll(async () => (devnet = await startDevnet("--block-seconds", "0")));
afterAll(() => devnet.stop());

const registration = (request_id) => ({ txid: "ab".repeat(32), request_id, memo: [], callback: [] });
const router = (identity) => devnet.actor(Router, devnet.canisters.router, identity);

test.each([
  ["TypeScript", "node_modules/.bin/tsx", ["examples/swap.ts"]],
  ["Rust", "target/debug/examples/swap", []],
])("the %s example buys what it says", async (_, program, args) => {
  const gold = async () =>
    BigInt((await devnet.runeway("balance")).balance.find(({ coin }) => coin === "840000:1").amount);
  const before = await gold();
  const { stdout } = await run(ROOT + program, [...args, devnet.url, devnet.canisters.router], { cwd: ROOT });
  const [, bought, txid] = stdout.match(/Bought (\d+) of 840000:1 in (\w{64})/);
  expect((await gold()) - before).toBe(BigInt(bought));
  expect((await devnet.runeway("tx", txid)).status).toBe("pending");
  await devnet.runeway("mine");
});

test("the TypeScript example buys three times in a block", async () => {
  const txids = new Set<string>();
  for (let count = 0; count < 3; count++) {
    const { stdout } = await run(
      `${ROOT}node_modules/.bin/tsx`,
      ["examples/swap.ts", devnet.url, devnet.canisters.router],
      { cwd: ROOT },
    );
    txids.add(stdout.match(/ in (\w{64})/)[1]);
  }
  expect(txids.size).toBe(3);
  for (const txid of txids) expect((await devnet.runeway("tx", txid)).status).toBe("pending");
  await devnet.runeway("mine");
});

test("each kind of key is its own caller, and a delegate is its delegator", async () => {
  const keys = [
    Ed25519KeyIdentity.generate(),
    Secp256k1KeyIdentity.generate(),
    await ECDSAKeyIdentity.generate(),
  ];
  for (const [index, key] of keys.entries()) {
    ok(await (await router(key)).register_tx(registration(`key ${index}`)));
    const session = Ed25519KeyIdentity.generate();
    const delegate = DelegationIdentity.fromDelegation(
      session,
      await DelegationChain.create(key, session.getPublicKey()),
    );
    const { items } = ok(await (await router(delegate)).list_pending({ after: [], limit: [] }));
    expect(items.map((item) => item.request_id)).toEqual([`key ${index}`]);
  }
});

test("a request that its sender did not sign is refused", async () => {
  const [victim, forger] = [Ed25519KeyIdentity.generate(), Ed25519KeyIdentity.generate()];
  const withOwnSignature = Object.assign(Ed25519KeyIdentity.fromJSON(JSON.stringify(victim)), {
    sign: (blob) => forger.sign(blob),
  });
  const withOwnKey = Object.assign(Ed25519KeyIdentity.generate(), {
    getPrincipal: () => victim.getPrincipal(),
  });
  const delegate = async (expiry, targets?) =>
    DelegationIdentity.fromDelegation(
      forger,
      await DelegationChain.create(victim, forger.getPublicKey(), new Date(Date.now() + expiry), { targets }),
    );
  const cases = [
    [withOwnSignature, /Invalid signature/],
    [withOwnKey, /not signed with the key/],
    [await delegate(-1_000), /delegation/],
    [await delegate(60_000, [Principal.fromText(devnet.canisters.amm)]), /delegation/],
  ];
  await Promise.all(
    cases.map(async ([identity, cause]) =>
      expect((await router(identity)).register_tx(registration("forged"))).rejects.toThrow(cause),
    ),
  );
  expect(ok(await (await router(victim)).list_pending({ after: [], limit: [] })).items).toEqual([]);
});

test("an anonymous update that can only fail is dropped", async () => {
  await expect((await router(undefined)).register_tx(registration("x"))).rejects.toThrow(
    /rejected the message/,
  );
});

test("metrics are served as a gateway would, and only to this machine's pages", async () => {
  const url = `${devnet.url}/metrics?canisterId=${devnet.canisters.amm}`;
  expect(await (await fetch(url)).text()).toMatch(/^runeway_pools 7 \d+$/m);
  expect((await fetch(url, { headers: { origin: "https://example.com" } })).status).toBe(403);
  const local = await fetch(url, { headers: { origin: "http://localhost:5173" } });
  expect(local.headers.get("access-control-allow-origin")).toBe("http://localhost:5173");
});
