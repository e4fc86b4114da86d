// How late sleeps wake, what they cost, and how long many of them hold the event loop.
import { setImmediate, setTimeout } from "node:timers/promises";
import { cpuTime, sleep, sleepSync, TimeValue } from "timevalue";
import { median, printTable, quantile } from "./report.js";

const ROUNDS = 400;
const WAIT = TimeValue.from("2.5ms");
const cell = new Int32Array(new SharedArrayBuffer(4));

const WAYS: Record<string, () => unknown> = {
  "Atomics.wait": () => Atomics.wait(cell, 0, 0, 2.5),
  sleepSync: () => sleepSync(WAIT),
  sleep: () => sleep(WAIT),
  "sleepSync, precise": () => sleepSync(WAIT, { precise: true }),
  "sleep, precise": () => sleep(WAIT, { precise: true }),
  setTimeout: () => setTimeout(2.5),
};

/** Prints the lateness of a 2.5 ms wait, taken in each way by turns. */
export async function sleeps(): Promise<void> {
  const ways = Object.entries(WAYS).map(([name, wait]) => {
    return { name, wait, lateMicros: [] as number[], cpu: TimeValue.ZERO };
  });
  for (let round = 0; round < ROUNDS; round++) {
    for (const way of ways) {
      const cpuBefore = cpuTime();
      const start = process.hrtime.bigint();
      const waiting = way.wait();
      if (waiting instanceof Promise) await waiting;
      way.lateMicros.push(Number(process.hrtime.bigint() - start - WAIT.toNanos()) / 1000);
      way.cpu = way.cpu.add(cpuTime().sub(cpuBefore));
    }
  }
  const bare = median(ways[0]?.lateMicros ?? []);
  printTable(`Waiting 2.5 ms, ${ROUNDS} times`, [
    ["way", "early", "median µs late", "÷ Atomics.wait", "99th percentile", "CPU µs"],
    ...ways.map(({ name, lateMicros, cpu }) => [
      name,
      String(lateMicros.filter((late) => late < 0).length),
      median(lateMicros).toFixed(0),
      median(lateMicros) < 0 ? "" : `${(median(lateMicros) / bare).toFixed(2)}×`,
      quantile(lateMicros, 0.99).toFixed(0),
      String(cpu.div(ROUNDS).toMicros()),
    ]),
  ]);
  const rows = [await turnsDuring(100), await turnsDuring(10_000)];
  printTable("Turns of the event loop over 0.05 ms, with sleeps due over half a second", [
    ["sleeps", "median, ms", "99th percentile, ms", "longest, ms"],
    ...rows,
  ]);
}

async function turnsDuring(count: number): Promise<string[]> {
  let pending = count;
  for (let index = 0; index < count; index++) {
    void sleep(TimeValue.from(0.5).mul(`${index}/${count}`).add(0.2)).then(() => pending--);
  }
  await setTimeout(150);
  // Only the turns that held the loop are kept, as a list of all would make garbage to collect.
  const heldMs: number[] = [];
  for (let last = performance.now(); pending > 0;) {
    await setImmediate();
    const now = performance.now();
    if (now - last > 0.05) heldMs.push(now - last);
    last = now;
  }
  return [String(count), ...[0.5, 0.99, 1].map((part) => quantile(heldMs, part).toFixed(2))];
}
