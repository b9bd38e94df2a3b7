import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { ROOT } from "./devnet";

const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const reference = process.env.RUNEWAY_REFERENCE;

test.skipIf(!reference)("dfx.json follows dfx's schema", () => {
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(
    read(`${reference}/dfx-json-schema.json`),
  );
  const config = read(`${ROOT}dfx.json`);
  expect(validate(config) || validate.errors).toBe(true);
  delete config.canisters.amm.wasm;
  expect(validate(config)).toBe(false);
});
