import js from "@eslint/js";
import hooks from "eslint-plugin-react-hooks";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

export default defineConfig(
  { ignores: ["target", "bindings", ".dfx", ".icp"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ["canisters/web/src/**", "examples/*.ts"],
    ignores: ["**/*.test.ts"],
    extends: [hooks.configs.flat.recommended],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
);
