// Builds dist/: ES modules, CommonJS for Jest, one set of declarations for both, and the command.
// Each build is a few shared chunks, so that importing is quick and every entry has the same classes.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build, type BuildOptions, type Plugin } from "rolldown";
import { markPure } from "./pure.js";

const LAYERS = ["value", "hires", "nicesleep"];
const ENTRIES = ["index", ...[...LAYERS, "perl", "testing"].map((name) => `${name}/index`)];

const common: BuildOptions = { platform: "neutral", external: [/^node:/, "jsbi"] };
const maps = {
  sourcemap: true,
  sourcemapExcludeSources: true,
  comments: { jsdoc: false },
} as const;

// Node takes as long to scan JSBI's CommonJS for its exports as to load all the rest.
const paths = { jsbi: "jsbi/dist/jsbi.mjs" };

// One `µ` in a file makes Node decode all of it the slow way. Nothing is renamed.
const minify = {
  compress: false,
  mangle: false,
  codegen: { removeWhitespace: false, asciiOnly: true },
};

/**
 * React Native's Metro cannot read `static { … }`, so each becomes a static field, on the same
 * lines. An older `target` would do that too, but would also turn private fields into slow WeakMaps.
 */
const lowerStaticBlocks: Plugin = {
  name: "lower-static-blocks",
  transform: (source) => ({
    code: source.replace(/^( +)static \{$(.*?)^\1\}$/gms, "$1static #setUp = (() => {$2$1})();"),
    map: null,
  }),
};

/**
 * esbuild keeps a variable for each named constant, which costs a user's bundle up to 400 bytes.
 * Rolldown puts a constant's value in its place, but only if its module exports it. An entry would
 * pass such a name on to users, and so would `perl`, with `export *`.
 */
const exportConstants: Plugin = {
  name: "export-constants",
  transform: {
    filter: { id: { exclude: /index\.ts$|src.perl./ } },
    handler: (source) => ({
      code: source.replace(/^const [A-Z_]+ = (?:[\d_.e]+|"[^"]*");$/gm, "export $&"),
      map: null,
    }),
  },
};

function library(format: "esm" | "cjs", dir: string, ending: string): BuildOptions {
  const groups = LAYERS.map((name) => ({ name, test: new RegExp(`src.${name}.`) }));
  return {
    ...common,
    input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
    plugins: [exportConstants, markPure, lowerStaticBlocks],
    optimization: { inlineConst: { mode: "all" } },
    transform: format === "cjs" ? { define: { "import.meta.url": "undefined" } } : {},
    output: {
      ...{ format, dir, ...maps, minify, minifyInternalExports: false, codeSplitting: { groups } },
      paths: format === "esm" ? paths : {},
      ...{ entryFileNames: `[name].${ending}`, chunkFileNames: `chunks/[name].${ending}` },
    },
  };
}

/**
 * The declarations are CommonJS, which both kinds of module can import, so a class is one type to
 * all. Only the entries get an ES module twin, and the one file that names fast-check's types.
 */
function declare(): void {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc], { stdio: "inherit" });
  writeFileSync("dist/types/package.json", '{ "type": "commonjs" }\n');
  for (const name of [...ENTRIES, "testing/time-values"]) {
    const text = readFileSync(`dist/types/${name}.d.ts`, "utf8");
    writeFileSync(`dist/types/${name}.d.mts`, text.replace("time-values.js", "time-values.mjs"));
  }
}

// The command is a shell script that starts Node on itself. To Node, that part is a comment.
// A shell takes a CR as part of a word, so any that an editor on Windows has added must go.
const front = readFileSync("src/command/launch/front.sh", "utf8").replaceAll("\r", "");

rmSync("dist", { recursive: true, force: true });
declare();
await build([
  library("esm", "dist", "js"),
  library("cjs", "dist/cjs", "cjs"),
  {
    ...common,
    input: "src/command/main.ts",
    output: { file: "dist/command/main.js", postBanner: front, paths, ...maps },
  },
]);
chmodSync("dist/command/main.js", 0o755);
