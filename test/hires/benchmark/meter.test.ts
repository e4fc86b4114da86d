// What a batch is charged for, by the real kernel's count.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { benchmark } from "../../../src/index.js";
import { start } from "../../support/child.js";
import { LINUX, needs } from "../../support/needs.js";

test("the time in which another thread has the core is left out", async (context) => {
  needs(context, LINUX, "taskset");
  const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
  const source = `import { Worker } from "node:worker_threads";
    import { benchmark, monotonic, systemClock } from "timevalue";
    const rival = new Worker("for (;;);", { eval: true });
    const plain = () => {
      for (const end = performance.now() + 30; performance.now() < end; );
    };
    const entries = { plain, prepared: { setup() {}, run: plain } };
    const millis = async (clock) => {
      const { results } = await benchmark(entries, { time: 0, clock });
      return [results.plain.nanos / 1e6, results.prepared.nanos / 1e6];
    };
    const own = { ...systemClock, monotonic: () => monotonic() };
    console.log(JSON.stringify({ wall: await millis(own), net: await millis(systemClock) }));
    await rival.terminate();`;
  const args = ["-c", core, process.execPath, "--input-type=module", "-e", source];
  const { wall, net } = JSON.parse((await start("taskset", args).done).stdout);
  expect(Math.min(...wall)).toBeGreaterThan(29);
  expect(Math.max(...net)).toBeLessThan(25);
  expect(Math.min(...net)).toBeGreaterThan(0);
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
