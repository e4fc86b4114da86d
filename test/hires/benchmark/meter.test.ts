// What a batch is charged for, by the real kernel's count.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { benchmark } from "../../../src/index.js";
import { start } from "../../support/child.js";
import { recipe } from "../../support/manual.js";
import { LINUX, needs } from "../../support/needs.js";

/** Runs Node on the first core that this process may use. */
function onOneCore(context, source) {
  needs(context, LINUX, "taskset");
  const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
  return start("taskset", ["-c", core, process.execPath, "--input-type=module", "-e", source]);
}

/** The milliseconds of calls that spin for 30 ms: by the manual's recipe for wall time, and without. */
async function spinning(context, before = "") {
  const source = `import { benchmark, monotonic, systemClock, cpuTime } from "timevalue";
    ${before}
    const plain = () => {
      const start = cpuTime();
      for (const end = performance.now() + 30; performance.now() < end; );
      used.push(cpuTime().sub(start).toMillis());
    };
    const [used, entries] = [[], { plain, prepared: { setup() {}, run: plain } }];
    const millis = ({ results }) => [results.plain.nanos / 1e6, results.prepared.nanos / 1e6];
    ${recipe("benchmarking.md", "Wall time").replace("{ clock }", "{ clock, time: 0 }")}
    const net = millis(await benchmark(entries, { time: 0 }));
    console.log(JSON.stringify({ wall: millis(report), net, used: Math.min(...used) }));
    process.exit();`;
  return JSON.parse((await onOneCore(context, source).done).stdout);
}

test("the time in which another process has the core is left out", async (context) => {
  onOneCore(context, "for (const end = Date.now() + 60_000; Date.now() < end; );");
  const { wall, net } = await spinning(context);
  expect(Math.min(...wall)).toBeGreaterThan(29);
  expect(Math.max(...net)).toBeLessThan(25);
  expect(Math.min(...net)).toBeGreaterThan(0);
});

test("the time in which a thread of this process has the core is counted", async (context) => {
  const rival = `import { Worker } from "node:worker_threads";
    await new Promise((on) => new Worker("for (;;);", { eval: true }).on("online", on));`;
  const { net, used } = await spinning(context, rival);
  expect(Math.min(...net)).toBeGreaterThan(0.9 * used);
});

test("the time in which a call blocks or awaits is counted", async () => {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const entries = {
    blocks: () => Atomics.wait(cell, 0, 0, 20),
    awaits: () => new Promise((resolve) => setTimeout(resolve, 20)),
  };
  const { blocks, awaits } = (await benchmark(entries, { time: 0 })).results;
  expect(Math.min(blocks.nanos, awaits.nanos)).toBeGreaterThan(10e6);
});
