import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Actor, HttpAgent } from "@icp-sdk/core/agent";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const RUNEWAY = `${ROOT}target/debug/runeway`;
const env = { ...process.env, RUNEWAY_WASM_DIR: `${ROOT}target/canisters` };

export const run = promisify(execFile);

export function ok(reply) {
  if (!("Ok" in reply)) throw new Error(reply.Err.message ?? reply.Err);
  return reply.Ok;
}

export async function startDevnet(...options: string[]) {
  const child = spawn(RUNEWAY, ["devnet", "--port", "0", "--json", ...options], {
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), once(child, "exit")]);
  const { url, canisters } = JSON.parse(line);
  return {
    url,
    canisters,
    stop: () => child.kill(),
    /** A stock agent, which verifies certificates and signatures. */
    actor: async ({ idlFactory }, canisterId, identity?) =>
      Actor.createActor(idlFactory, {
        canisterId,
        agent: await HttpAgent.create({ host: url, identity, shouldFetchRootKey: true }),
      }),
    runeway: async (...args: string[]) =>
      JSON.parse(
        (await run(RUNEWAY, [...args, "--network", url, "--json"], { env, cwd: `${ROOT}target` })).stdout,
      ),
  };
}
