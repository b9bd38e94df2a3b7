import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import * as Amm from "../../bindings/amm.did";
import { ok, ROOT, run, startDevnet } from "./devnet";

// npm has it for this one platform.
const ICP = `${ROOT}node_modules/@icp-sdk/icp-cli-linux-x64/bin/icp`;

async function projectOnDevnet(...options: string[]) {
  const [devnet, project] = [await startDevnet("--empty", ...options), mkdtempSync(`${tmpdir()}/runeway-`)];
  onTestFinished(() => {
    devnet.stop();
    rmSync(project, { recursive: true });
  });
  writeFileSync(
    `${project}/icp.yaml`,
    readFileSync(`${ROOT}icp.yaml`, "utf8").replace("http://127.0.0.1:4943", devnet.url),
  );
  for (const folder of ["scripts", "target"]) symlinkSync(ROOT + folder, `${project}/${folder}`);
  const env = { ...process.env, ICP_HOME: `${project}/home`, DO_NOT_TRACK: "1" };
  const icp = async (...args: string[]) => (await run(ICP, args, { cwd: project, env })).stdout.trim();
  await icp("settings", "update-check", "disabled");
  return { devnet, icp };
}

test.skipIf(!existsSync(ICP))(
  "on 34 nodes icp's default cycles do not pay for an install, and the manual's do",
  { timeout: 1_800_000 },
  async () => {
    const { icp } = await projectOnDevnet("--nodes", "34");
    await expect(icp("deploy", "orchestrator", "--environment", "devnet")).rejects.toThrow("out of cycles");
    const [, cycles] = /icp deploy -e ic --cycles (\w+)/.exec(
      readFileSync(`${ROOT}docs/operating.md`, "utf8"),
    );
    await icp("deploy", "amm", "--environment", "devnet", "--cycles", cycles);
  },
);

test.skipIf(!existsSync(ICP))(
  "icp deploys to an empty devnet, and an upgrade keeps the state",
  { timeout: 1_800_000 },
  async () => {
    const { devnet, icp } = await projectOnDevnet();
    await icp("deploy", "--environment", "devnet");
    const id = (name) => icp("canister", "status", name, "--environment", "devnet", "--id-only");
    const router = await id("router");
    const sums = readFileSync(`${ROOT}target/dist/SHA256SUMS`, "utf8");
    for (const name of ["orchestrator", "amm", "lending", "router", "vouchers"]) {
      const status = await icp("canister", "status", name, "--environment", "devnet");
      expect(sums).toContain(`${/\b(?:0x)?([0-9a-f]{64})\b/.exec(status)[1]}  ${name}.wasm.gz`);
    }
    const runeway = (line: string) => devnet.runeway(...line.split(" "), "--router", router);
    expect((await runeway("register")).exchanges.map(({ registered }) => registered)).toEqual([
      true,
      true,
      true,
    ]);
    for (const line of [
      "etch ICP.TEST.RUNE",
      "faucet 2 BTC and 2_000_000 ICP.TEST.RUNE",
      "liquidity add 1 BTC and 1_000_000 ICP.TEST.RUNE --create --yes",
      "mine",
    ]) {
      await runeway(line);
    }
    const { txid, received } = await runeway("swap 0.01 BTC for ICP.TEST.RUNE --yes");
    // 997,000 × 1,000,000 / 100,997,000
    expect(received[0].amount).toBe("9871");

    const amm = await devnet.actor(Amm, await id("amm"));
    const events = async () => ok(await amm.get_log({ before: [], limit: [] })).items;
    const state = async () => [
      await runeway("pools"),
      await runeway("position"),
      await runeway(`tx ${txid}`),
    ];
    const [before, [started]] = [await state(), await events()];
    await icp("deploy", "--environment", "devnet", "--mode", "upgrade");
    expect((await events())[0].time).toBeGreaterThan(started.time);
    expect(await state()).toEqual(before);
    await runeway("mine");
    expect((await runeway("swap all ICP.TEST.RUNE for BTC --yes --max-impact 9000")).sent).toBe(true);
  },
);
