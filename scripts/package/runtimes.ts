// Runs the checks of test/consumers in the runtimes that are on npm, each at a fixed version.
import assert from "node:assert/strict";
import { on } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { project, run, tool, whileRunning } from "./project.js";

/** Bun, and Deno with every permission and with only that to read its worker. Then both on Redis. */
export async function checkBunAndDeno(tarball: string): Promise<void> {
  const app = project(tarball, "bun@1.5.0", "deno@2.9.6", "redis@6", "ioredis@6");
  for (const [name, ...args] of [
    ["bun", "--no-install"],
    ["deno", "run", "--allow-all"],
    ["deno", "run", "--no-prompt", "--allow-read=."],
  ] as const) {
    assert.equal(run(app, `node_modules/.bin/${name}`, ...args, "bun-deno.js"), "[]");
    console.log(`${[name, ...args].join(" ")} passes`);
  }
  const path = join(app, "socket");
  const args = ["--port", "0", "--unixsocket", path, "--save", ""];
  await whileRunning(app, "redis-server", args, async (output, signal) => {
    await printedUntil(/ready to accept/i, output, signal);
    assert.equal(run(app, "node_modules/.bin/bun", "--no-install", "redis.js", path), "[]");
    assert.equal(run(app, "node_modules/.bin/deno", "run", "--allow-all", "redis.js", path), "[]");
  });
  console.log("both pass on Redis, with both clients");
}

async function printedUntil(sign: RegExp, output: Readable, signal: AbortSignal): Promise<string> {
  let printed = "";
  for await (const [chunk] of on(output, "data", { signal })) {
    if (sign.test((printed += String(chunk)))) break;
  }
  return printed;
}

/** workerd with no `process`, with its first small one, and with its copy of Node's. */
export function checkWorkerd(tarball: string): void {
  const app = project(tarball, "workerd@1.20261211.1");
  run(app, tool("esbuild"), "workerd.js", "--bundle", "--format=esm", "--outfile=bundle.js");
  for (const settings of [
    'compatibilityDate = "2025-01-01"',
    'compatibilityDate = "2025-01-01", compatibilityFlags = ["nodejs_compat"]',
    'compatibilityDate = "2026-12-01"',
  ]) {
    writeFileSync(
      join(app, "config.capnp"),
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (services = [(name = "main", worker = (
        modules = [(name = "bundle.js", esModule = embed "bundle.js")],
        bindings = [(name = "SELF", service = "main")], ${settings}))]);`,
    );
    assert.match(run(app, "node_modules/.bin/workerd", "test", "config.capnp"), /^\[\]$/m);
    console.log(`workerd passes with ${settings}`);
  }
}

/** A route on the edge runtime, built and served by Next.js itself on the loopback address. */
export async function checkNext(tarball: string): Promise<void> {
  const app = project(tarball, "next@16.5.2", "react@19", "react-dom@19");
  cpSync(join(app, "next-route.js"), join(app, "site/app/route.js"));
  cpSync(join(app, "checks.js"), join(app, "site/app/checks.js"));
  const next = join(app, "node_modules/.bin/next");
  writeFileSync(
    join(app, "site/next.config.js"),
    `exports.turbopack = { root: ${JSON.stringify(app)} };`,
  );
  run(app, next, "build", "site");
  const args = ["start", "site", "--hostname", "127.0.0.1", "--port", "0"];
  await whileRunning(app, next, args, async (output, signal) => {
    const printed = await printedUntil(/Ready/, output, signal);
    const response = await fetch(String(/http:\/\/127\.0\.0\.1:\d+/.exec(printed)), { signal });
    assert.equal(await response.text(), "[]");
  });
  console.log("Next.js's edge runtime passes");
}

/** Metro must bundle and Hermes compile. npm has only an old Hermes, so V8 runs the bundle. */
export async function checkReactNative(tarball: string): Promise<void> {
  const transformer = "@react-native/metro-babel-transformer";
  const app = project(
    ...[tarball, "metro@0.83.8", `${transformer}@0.83`, "@babel/core@7", "@babel/runtime@7"],
    "hermes-compiler@260318099.0.9",
  );
  const config = {
    transformer: { babelTransformerPath: join(app, "node_modules", transformer) },
    // React Native's own configuration sets this condition.
    resolver: { unstable_conditionNames: ["react-native"], useWatchman: false },
    cacheStores: [],
    maxWorkers: 1,
  };
  writeFileSync(join(app, "metro.config.js"), `module.exports = ${JSON.stringify(config)};`);
  run(app, "node_modules/.bin/metro", "build", "react-native.js", "-p", "android", "-O", "out.js");
  const system = process.platform === "darwin" ? "osx" : "linux64";
  const hermesc = `node_modules/hermes-compiler/hermesc/${system}-bin/hermesc`;
  run(app, hermesc, "-emit-binary", "-w", "-out", "out.hbc", "out.js");
  const failures = await new Promise((report) => {
    runInNewContext(readFileSync(join(app, "out.js"), "utf8"), {
      ...{ setTimeout, clearTimeout, AbortController, report },
      performance: { now: () => performance.now() },
    });
  });
  assert.equal(JSON.stringify(failures), "[]");
  console.log("Metro bundles it, Hermes compiles that, and it passes with few globals");
}
