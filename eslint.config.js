import { builtinModules } from "node:module";
import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

const jsbi = { regex: "^jsbi$", message: "Wide integers go through src/value/exact/int.ts." };
const node = {
  regex: `^(node:|(${builtinModules.join("|")})$)`,
  allowTypeImports: true,
  message: "The library runs in browsers too: ask src/hires/platform/runtime.ts.",
};
const util = {
  regex: "^(node:)?util$",
  allowTypeImports: true,
  message: "The import can make a shared pipe non-blocking: use src/command/node-util.ts.",
};
/** A layer may use only those before it, and only by their two doors. */
const LAYERS = ["value", "hires", "nicesleep"];
const TOPS = ["command", "perl", "testing"];
const doors = {
  regex: `\\.\\./(${LAYERS.join("|")})/(?!(index|internal)\\.js$)|\\./exact/(?!internal\\.js$)`,
  message: "Enter another layer by its index.js or internal.js.",
};
const above = (layer) => ({
  regex: `^timevalue|\\.\\./(${[...LAYERS.slice(layer + 1), ...TOPS, "index"].join("|")})[/.]`,
  message: "Imports go one way: command → nicesleep → hires → value → exact.",
});
const outside = { regex: "^timevalue|^\\.\\./", message: "src/value/exact is the lowest layer." };
const forbid = (files, ...patterns) => ({
  files: [files],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

export default defineConfig(
  globalIgnores(["dist", "coverage"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { curly: ["error", "multi-line"] } },
  // CommonJS is what these files are there to try.
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  {
    files: ["src/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  forbid("src/*/**", jsbi, node, doors, above(2)),
  forbid("src/command/**", jsbi, util, doors, above(2)),
  forbid("src/hires/**", jsbi, node, doors, above(1)),
  forbid("src/value/**", jsbi, node, doors, above(0)),
  forbid("src/value/exact/**", jsbi, node, outside),
  forbid("src/value/exact/int.ts", node, outside),
  {
    files: ["src/**"],
    ignores: ["src/command/**", "src/hires/platform/runtime.ts"],
    rules: { "no-restricted-globals": ["error", "process", "Buffer", "require"] },
  },
);
