// Follows docs/first-swap.md: its commands must print what it says, and its code must be the examples'.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { ROOT, run } from "./devnet";

const PAGE_URL = "http://127.0.0.1:4943";
const read = (path) => readFileSync(ROOT + path, "utf8");
const blocks = [...read("docs/first-swap.md").matchAll(/```(\w+)\n(.*?)\n```/gs)].map(([, kind, text]) => ({
  kind,
  text,
}));

test.each([
  ["ts", "examples/swap.ts"],
  ["rust", "libs/client/examples/swap.rs"],
])("the page's %s is in %s", (kind, path) => {
  const unindented = (text) => text.replace(/^ +/gm, "");
  const excerpts = blocks.filter((block) => block.kind === kind);
  expect(excerpts.length).toBeGreaterThan(1);
  for (const { text } of excerpts) expect(unindented(read(path))).toContain(unindented(text));
});

test("each command prints what the page says", { timeout: 1_800_000 }, async () => {
  const [devnet, ...later] = blocks.flatMap(({ kind, text }, index) =>
    kind === "sh" ? [{ words: text.split(" "), expected: blocks[index + 1].text }] : [],
  );
  const child = spawn(devnet.words[0], [...devnet.words.slice(1), "--port", "0"], {
    cwd: ROOT,
    stdio: ["ignore", "pipe", "ignore"],
  });
  onTestFinished(() => void child.kill());
  const lines = [];
  for await (const line of createInterface(child.stdout)) {
    if (lines.push(line.trimEnd()) === devnet.expected.split("\n").length) break;
  }
  const [url] = lines;
  expect(lines.join("\n").replace(url, PAGE_URL)).toBe(devnet.expected);

  expect(later.length).toBe(3);
  for (const { words, expected } of later) {
    const [program, ...args] = words.map((word) => word.replace(PAGE_URL, url));
    const { stdout } = await run(program, args, { cwd: ROOT, env: { ...process.env, RUNEWAY_URL: url } });
    expect(stdout.trim().replace(/[0-9a-f]{64}/, "…")).toBe(expected);
  }
});
