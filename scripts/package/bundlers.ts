// Bundles the package with esbuild, webpack and Vite, and runs the results in Node and in Chromium.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { assertUseRuns, project, run, SCRATCH, tool, whileRunning } from "./project.js";

const CHROMIUM_FLAGS = [
  ...["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"],
  ...["--disable-component-update", "--disable-sync", "--disable-quic"],
  // Chromium refuses to start its sandbox as root.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Serves a bundle of test/consumers/page.js on the loopback address, and awaits its report. */
async function assertPageRuns(page: string, worker: string): Promise<void> {
  const server = createServer(async (request, response) => {
    if (request.url === "/failed") server.emit("report", await text(request));
    const script = { "/page.js": page, "/worker.js": worker }[String(request.url)];
    // These make the page cross-origin isolated, which gives it SharedArrayBuffer.
    response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
    response.setHeader("Cross-Origin-Embedder-Policy", "require-corp");
    response.setHeader("Content-Type", `text/${script ? "javascript" : "html"}; charset=utf-8`);
    response.end(script ? readFileSync(script) : '<script type="module" src="page.js"></script>');
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const profile = `--user-data-dir=${mkdtempSync(join(SCRATCH, "profile-"))}`;
  await whileRunning(SCRATCH, "chromium", [...CHROMIUM_FLAGS, profile, url], async (_, signal) => {
    assert.deepEqual(await once(server, "report", { signal }), ["[]"]);
  });
  server.close().closeAllConnections();
}

/** Each bundler must build for both targets without a warning, and Node's alarms stay native. */
export async function checkBundlers(tarball: string): Promise<void> {
  const app = project(tarball, "webpack@5", "webpack-cli@6", "vite@8");
  const build = (program: string, ...args: string[]): void =>
    assert.doesNotMatch(run(app, program, ...args), /warning|error|externalized/i);
  const esbuild = (...args: string[]): void => build(tool("esbuild"), ...args);
  const webpack = (...args: string[]): void =>
    build("node_modules/.bin/webpack", "--mode=production", ...args);
  const vite = (...args: string[]): void => build("node_modules/.bin/vite", "build", ...args);

  esbuild("use.mts", "--outfile=use.mjs");
  esbuild("use.mjs", "--bundle", "--platform=node", "--format=cjs", "--outfile=esbuild/use.cjs");
  esbuild("use.mjs", "--bundle", "--platform=node", "--format=esm", "--outfile=esbuild/use.mjs");
  webpack("./use.mjs", "--target=node", "-o", "webpack", "--output-filename=use.cjs");
  writeFileSync(join(app, "ssr.mjs"), "export default { ssr: { noExternal: true } };");
  vite("--ssr", "use.mjs", "--config", "ssr.mjs", "--outDir", "vite-node");
  for (const file of [
    "esbuild/use.cjs",
    "esbuild/use.mjs",
    "webpack/use.cjs",
    "vite-node/use.mjs",
  ]) {
    assertUseRuns(app, file);
    console.log(`${file} runs in Node`);
  }

  esbuild("page.js", "worker.js", "--bundle", "--outdir=esbuild");
  webpack("./page.js", "--target=web", "-o", "webpack", "--output-filename=page.js");
  writeFileSync(join(app, "index.html"), '<script type="module" src="page.js"></script>');
  vite("--outDir", "vite");
  const assets = readdirSync(join(app, "vite/assets")).map((name) => `vite/assets/${name}`);
  for (const file of ["esbuild/page.js", "webpack/page.js", ...assets]) {
    await assertPageRuns(join(app, file), join(app, "esbuild/worker.js"));
    console.log(`${file} runs in Chromium`);
  }
}
