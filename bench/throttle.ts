// The share that a throttle really holds, timed from outside it, and its cost over many calls.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { NiceSleep, Stopwatch, TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";
import { printTable } from "./report.js";

/** Runs 1 ms jobs for 3 s. The share is of the time in jobs, or for "cpu" the process's CPU time. */
async function achievedShare(sleepFactor: number, basis: "wall" | "cpu"): Promise<string[]> {
  const throttle = new NiceSleep({ sleepFactor, basis });
  const watch = new Stopwatch();
  let workedMs = 0;
  for (const endMs = performance.now() + 3000; performance.now() < endMs;) {
    const startMs = performance.now();
    while (performance.now() < startMs + 1);
    workedMs += performance.now() - startMs;
    await throttle.maybeSleep();
  }
  const used = basis === "cpu" ? watch.cpu() : TimeValue.fromMillis(workedMs);
  const percents = [100 / (1 + sleepFactor), used.mul(100).ratio(watch.elapsed())];
  return [basis, String(sleepFactor), ...percents.map((percent) => `${percent.toFixed(2)}%`)];
}

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

function heapUsed(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

function costAt(name: string, count: number, step: () => void): string[] {
  const [heapBefore, watch] = [heapUsed(), new Stopwatch()];
  for (let done = 0; done < count; done++) step();
  const nanos = watch.elapsed().toNanos() / BigInt(count);
  const keptKb = Math.round((heapUsed() - heapBefore) / 1000);
  return [name, count.toLocaleString("en"), String(nanos), String(keptKb + 0)];
}

/** Prints the shares achieved, and time and memory at ten times the count. */
export async function throttle(): Promise<void> {
  const shares = [["basis", "factor", "share asked", "achieved"]];
  for (const basis of ["wall", "cpu"] as const) {
    for (const factor of [0.1, 1, 3]) shares.push(await achievedShare(factor, basis));
  }
  printTable("1 ms jobs for 3 s", shares);

  const [clock, job] = [new ManualClock(), TimeValue.from("333us")];
  const simulated = new NiceSleep({ clock, sleepFactor: "1/7" });
  let total = TimeValue.now();
  const steps = {
    add: () => void (total = total.add(job)),
    "a simulated job and maybeSleepSync": () => void [clock.work(job), simulated.maybeSleepSync()],
  };
  const costs = Object.entries(steps).flatMap(([name, step]) =>
    // The first count only warms up.
    [200_000, 200_000, 2_000_000].map((count) => costAt(name, count, step)).slice(1),
  );
  printTable("At ten times the count", [["step", "count", "ns each", "heap kept, kB"], ...costs]);
}
