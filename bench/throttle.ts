// The share that a throttle really holds, timed from outside it, and its cost over many calls.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { NiceSleep, Stopwatch, TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";
import { printTable } from "./report.js";

/**
 * Runs 1 ms jobs for 3 s. The share achieved is the time outside the calls that slept, or under
 * "cpu" the process's CPU time. The time inside jobs also leaves out the calls that did not sleep.
 */
async function achievedShare(sleepFactor: number, basis: "wall" | "cpu"): Promise<string[]> {
  const throttle = new NiceSleep({ sleepFactor, basis });
  const watch = new Stopwatch();
  let [jobsMs, asleepMs] = [0, 0];
  for (const endMs = performance.now() + 3000; performance.now() < endMs;) {
    const startMs = performance.now();
    let doneMs = startMs;
    while (doneMs < startMs + 1) doneMs = performance.now();
    jobsMs += doneMs - startMs;
    if (!(await throttle.maybeSleep()).isZero()) asleepMs += performance.now() - doneMs;
  }
  watch.pause();
  const elapsedMs = watch.elapsed().toMillis();
  const usedMs = basis === "cpu" ? watch.cpu().toMillis() : elapsedMs - asleepMs;
  const shares = [1 / (1 + sleepFactor), usedMs / elapsedMs, jobsMs / elapsedMs];
  return [basis, String(sleepFactor), ...shares.map((share) => `${(100 * share).toFixed(2)}%`)];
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
  const shares = [["basis", "factor", "share asked", "achieved", "inside jobs"]];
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
