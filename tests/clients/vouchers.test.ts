import { Ed25519KeyIdentity } from "@icp-sdk/core/identity";
import { Address, Signer } from "bip322-js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { WIF } from "@scure/btc-signer";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as Vouchers from "../../bindings/vouchers.did";
import { ok, startDevnet } from "./devnet";

const SECRET = new Uint8Array(32).fill(7);
const KINDS = ["p2tr", "p2wpkh", "p2sh-p2wpkh"];
const GOLD = "840000:1";
const addressOf = (kind) =>
  Address.convertPubKeyIntoAddress(Buffer.from(secp256k1.getPublicKey(SECRET)), kind).regtest;

let devnet;
beforeAll(async () => {
  devnet = await startDevnet("--block-seconds", "0");
  for (const kind of KINDS)
    await devnet.runeway("instant", "deposit", "0.001", "BTC", "--to", addressOf(kind), "--yes");
  await devnet.runeway("mine", "7");
}, 600_000);
afterAll(() => devnet.stop());

test.each(KINDS)("a %s wallet of bip322-js opens a session, which trades with no further signature", async (kind) => {
  const [account, identity] = [addressOf(kind), Ed25519KeyIdentity.generate()];
  const ledger = await devnet.actor(Vouchers, devnet.canisters.vouchers, identity);
  const request = (request_id, operation) => ({ request_id, operation, account: [account], deadline_time: [], signature: [] });
  const swap = (id, sats) =>
    request(id, {
      Swap: {
        ...{ coin_in: "0:0", coin_out: GOLD, amount: { ExactIn: sats } },
        ...{ path: [], max_pools: [], guards: [], affiliates: [], referral: [], recipients: [] },
      },
    });
  await expect(ledger.submit(swap(1n, 10_000n))).rejects.toThrow("rejected the message");

  const expires_at = Math.floor(Date.now() / 1000) + 3_600;
  const session = { principal: identity.getPrincipal(), expires_at, cap: [{ asset: "0:0", amount: 15_000n }] };
  const open = { ...request(1n, { OpenSession: session }), deadline_time: [expires_at] };
  const text = ok(await ledger.get_message(open));
  const signed = (message) => ({ ...open, signature: [Signer.sign(WIF().encode(SECRET), account, message)] });
  expect((await ledger.preview(signed(`${text}0`))).Err.message).toContain("not this address's signature");
  ok(await ledger.submit(signed(text)));

  const { movements } = ok(await ledger.submit(swap(1n, 10_000n)));
  expect(movements.at(-1)).toMatchObject({ to: account, asset: GOLD });
  expect((await ledger.submit(swap(2n, 10_000n))).Err.kind[0]).toHaveProperty("CapExceeded.left", 4_996n);
});
