// Packs the package, and uses it with the tools that people have. It needs chromium and redis-server on the PATH.
//   npm run check:package -- [part…]
import assert from "node:assert/strict";
import { copyFileSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkBundlers } from "./bundlers.js";
import { checkInstalling } from "./installing.js";
import { assertPackageWorks, copyTree, project, ROOT, run, SCRATCH, tool } from "./project.js";
import { checkBunAndDeno, checkNext, checkReactNative, checkWorkerd } from "./runtimes.js";
import { checkSizes } from "./sizes.js";

function pack(checkout: string, folder: string): string {
  const listing = run(checkout, "npm", "pack", "--json", "--silent", "--pack-destination", folder);
  // npm 11 prints a list of packages, and npm 12 an object.
  const [{ filename, files }] = Object.values(JSON.parse(listing) as object) as [
    { filename: string; files: { path: string }[] },
  ];
  const needed = /^((dist|src|docs|examples)\/.+|package\.json|[A-Z]+\.md|LICENSE)$/;
  assert.deepEqual(
    files.filter(({ path }) => !needed.test(path)),
    [],
  );
  return join(folder, filename);
}

function lintPackage(tarball: string): void {
  run(ROOT, tool("publint"), "--strict", tarball);
  run(ROOT, tool("attw"), tarball);
  console.log("publint and attw are clean");
}

/** A tarball of the working tree with Windows' line ends in every file. */
function packWithCrlf(): string {
  const checkout = join(SCRATCH, "crlf");
  for (const path of copyTree(checkout)) {
    writeFileSync(path, readFileSync(path, "utf8").replace(/\r?\n/g, "\r\n"));
  }
  symlinkSync(join(ROOT, "node_modules"), join(checkout, "node_modules"), "junction");
  return pack(checkout, checkout);
}

function installAndUse(name: string, spec: string, ...flags: string[]): string {
  const app = project(spec, ...flags);
  assertPackageWorks(app, flags.includes("--omit=optional") ? "emulated" : "native");
  console.log(`import, require and the command work from ${[name, ...flags].join(" ")}`);
  return app;
}

/** The declarations must stand alone: the app has neither Node's types nor fast-check. */
function checkTypes(app: string): void {
  assert(!existsSync(join(app, "node_modules/fast-check")));
  for (const copy of ["use.cts", "use.ts"]) copyFileSync(join(app, "use.mts"), join(app, copy));
  for (const [resolution, module, ...files] of [
    ["node10", "commonjs", "use.ts"],
    ["node16", "node16", "use.mts", "use.cts"],
    ["nodenext", "nodenext", "use.mts", "use.cts"],
    ["bundler", "esnext", "use.ts"],
  ] as const) {
    const options = [
      "--moduleResolution",
      resolution,
      "--module",
      module,
      "--ignoreDeprecations",
      "6.0",
    ];
    run(app, tool("tsc"), "--noEmit", "--strict", ...options, ...files);
    console.log(`the types resolve under ${resolution}`);
  }
  const strictly = ["--noEmit", "--strict", "--module", "nodenext"];
  run(app, tool("tsc"), ...strictly, "--lib", "es2022,dom", "use.mts");
  run(app, tool("tsc"), ...strictly, "--lib", "esnext,dom", "using.mts");
  console.log("a permit's type compiles with Symbol.dispose and without it");
}

function checkMaps(app: string): void {
  for (const map of ["chunks/value.js.map", "types/value/time-value.d.ts.map"]) {
    const path = join(app, "node_modules/timevalue/dist", map);
    const { sources } = JSON.parse(readFileSync(path, "utf8")) as { sources: string[] };
    assert(sources.length > 0 && sources.every((source) => existsSync(join(path, "..", source))));
  }
}

function checkJest(tarball: string, version: number): void {
  const packages = ["jest", "jest-environment-jsdom"].map((name) => `${name}@${version}`);
  const app = project(tarball, ...packages, "ts-jest@29", "typescript@5");
  const jest = (...args: string[]): string => run(app, "node_modules/.bin/jest", ...args);
  // Jest 29 does not look for tests in .cjs files.
  copyFileSync(join(app, "jest.spec.cjs"), join(app, "plain.test.js"));
  for (const env of ["node", "jsdom"]) {
    assert.match(jest(`--env=${env}`, "plain"), /Tests: +5 passed/);
  }
  const compilerOptions = { target: "es2022", module: "commonjs", lib: ["esnext", "dom"] };
  writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const manual = readFileSync(join(ROOT, "docs/platforms.md"), "utf8");
  const [setUp] = /Symbol\.dispose \?\?= [^`]+/.exec(manual) ?? assert.fail("No set-up for using");
  writeFileSync(join(app, "set-up.js"), version < 30 ? setUp : "");
  assert.match(
    jest("ts-jest.spec", "--preset=ts-jest", "--setupFiles=./set-up.js"),
    /Tests: +2 passed/,
  );
  console.log(`Jest ${version} passes, with node, jsdom and ts-jest`);
}

/** The README's way to run an example from the installed package. */
function checkExample(tarball: string): void {
  const app = project(tarball, "tsx@4");
  const example = (name: string): string =>
    run(app, "npx", "tsx", `node_modules/timevalue/examples/${name}.ts`);
  assert.match(example("checksum"), /^files +[1-9]/m);
  assert.match(example("api-client"), /^60 requests in .+, 0 refused$/);
  console.log("an example runs from the installed package");
}

function checkNode(tarball: string): void {
  const app = installAndUse("the tarball", tarball);
  checkTypes(app);
  checkMaps(app);
  assert.match(
    run(app, process.execPath, "--test", "--test-reporter=tap", "node-test.cjs"),
    /# pass 5/,
  );
  console.log("node:test passes, with its mock timers");
  installAndUse("the tarball", tarball, "--omit=optional");
  installAndUse("the tarball", tarball, "--ignore-scripts");
}

const PARTS: Record<string, (tarball: string) => unknown> = {
  lint: lintPackage,
  node: checkNode,
  example: checkExample,
  jest: (tarball) => [29, 30].forEach((version) => checkJest(tarball, version)),
  bundlers: checkBundlers,
  sizes: checkSizes,
  "bun-deno": checkBunAndDeno,
  workerd: checkWorkerd,
  next: checkNext,
  "react-native": checkReactNative,
  install: checkInstalling,
  crlf: () => installAndUse("a tree with CRLF", packWithCrlf(), "--omit=optional"),
};

const parts = (process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)).map(
  (name) => PARTS[name] ?? assert.fail(`The parts are ${Object.keys(PARTS).join(", ")}`),
);
const tarball = pack(ROOT, SCRATCH);
for (const part of parts) await part(tarball);
