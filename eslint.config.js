import { builtinModules } from "node:module";
import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

const jsbi = { regex: "^jsbi$", message: "Wide integers go through src/value/exact/int.ts." };
const node = {
  regex: `^(node:|(${builtinModules.join("|")})$)`,
  message: "src/value runs in browsers.",
};
const above = (...layers) => ({
  regex: `^timevalue|\\.\\./(${[...layers, "perl", "testing", "index"].join("|")})[/.]`,
  message: "Imports go one way: nicesleep → hires → value.",
});
const forbid = (files, ...patterns) => ({
  files: [files],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

export default defineConfig(
  globalIgnores(["dist", "coverage"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  forbid("src/**", jsbi),
  forbid("src/nicesleep/**", jsbi, above()),
  forbid("src/hires/**", jsbi, above("nicesleep")),
  forbid("src/value/**", jsbi, node, above("hires", "nicesleep")),
  forbid("src/value/exact/int.ts", node, above("hires", "nicesleep")),
  {
    files: ["src/value/**"],
    rules: { "no-restricted-globals": ["error", "process", "Buffer", "require", "setImmediate"] },
  },
);
