// The recipes of the page on benchmarking, as they are printed.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { benchmark, every, monotonic, sleepSync, summarize } from "../../../src/index.js";
import { ROOT, scratchFolder, start } from "../../support/child.js";
import { recipe, runRecipe } from "../../support/manual.js";
import { simulation } from "./simulation.js";

const PAGE = "benchmarking.md";
const ENTRY = JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")));

/** Runs code beside two builds, each of which has this file. */
function runBeside(file, sources, code) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  for (const [build, source] of Object.entries(sources)) {
    mkdirSync(join(cwd, build));
    writeFileSync(join(cwd, build, file), source);
  }
  const imports = `import { benchmark } from ${ENTRY};
    import { execFileSync } from "node:child_process";`;
  writeFileSync(join(cwd, "ci.js"), imports + code);
  return start(process.execPath, ["ci.js"], { cwd }).done;
}

test.each([
  [10, 2000, 1],
  [2000, 10, 0],
])("in one process, %d items against %d exits with %d", async (main, branch, code) => {
  const build = (count) => `const text = JSON.stringify([...Array(${count}).keys()]);
    export const work = () => JSON.parse(text);`;
  const sources = { main: build(main), branch: build(branch) };
  const ending = await runBeside("index.js", sources, recipe(PAGE, "Two builds in CI"));
  expect(ending).toMatchObject({
    code,
    stderr: "",
    stdout: expect.stringContaining("\n| `after` | "),
  });
});

test.each([
  ["flushes a log every 200 calls", 60, 200, 14_800, 1],
  ["is mostly quicker, but takes twice as long in all", 20, 150, 15_000, 1],
  ["is mostly quicker, but takes 20% longer in all", 42, 100, 3000, 1],
  ["is mostly quicker, and quicker in all", 20, 100, 3000, undefined],
  ["costs the same", 60, 200, 0, undefined],
])("the gate, on a change that %s", async (_, usual, period, more, exitCode) => {
  const { clock, costing } = simulation();
  let calls = 0;
  const builds = {
    "./main/index.js": { work: costing(60_000) },
    "./branch/index.js": {
      work: () => costing(1000 * (++calls % period ? usual : usual + more))(),
    },
  };
  const scope = {
    benchmark: (entries) => benchmark(entries, { clock }),
    load: (path) => builds[path],
    console: { log() {} },
    process: {},
  };
  const code = recipe(PAGE, "Two builds in CI").replaceAll("import(", "load(");
  expect(await runRecipe(code, scope, "process.exitCode")).toBe(exitCode);
});

test("processes take turns", async () => {
  const job = (letter) => `(await import("node:fs")).appendFileSync("log", "${letter}");`;
  const code = `${recipe(PAGE, "Two builds in CI", 1).replace('"1m"', "0")}
    console.log(report.results.after.comparison.count, (await import("node:fs")).readFileSync("log", "utf8"));`;
  const { stdout } = await runBeside("job.js", { main: job("m"), branch: job("b") }, code);
  expect(stdout).toMatch(/^6 mb(mb|bm){7}\n$/);
});

test("a load test shows a stall, and counts each kind of failure", async () => {
  let seen = 0;
  const server = createServer((request, response) => {
    if (++seen === 3) sleepSync("400ms");
    if (seen === 5) request.socket.destroy();
    else response.writeHead(seen === 7 ? 503 : 200, { connection: "close" }).end("body");
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;
  const scope = { every, monotonic, summarize, url, count: 40 };
  const result = "{ failures, p99, ended }";
  const { failures, p99, ended } = await runRecipe(recipe(PAGE, "A load test"), scope, result);
  expect([seen, failures, p99.gt("350ms")]).toEqual([40, 2, true]);
  // The stall held this process too, so these requests were sent late.
  expect(ended.filter(({ took }) => took.gt("200ms")).length).toBeGreaterThan(15);
});

test("Vitest looks up an import at each use", () => {
  expect(String(() => monotonic())).toMatch(/__vite_ssr_import_\d+__\.monotonic/);
});
