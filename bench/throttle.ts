// The share that a throttle really holds, timed from outside it, and its cost over many calls.
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { NiceSleep, Stopwatch, TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";
import { cpuBesideTimeout } from "./waiting.js";
import { percent, printTable } from "./report.js";

/** Blocks for so long, and returns how long it really was. */
function spin(ms: number): number {
  const startMs = performance.now();
  while (performance.now() < startMs + ms);
  return performance.now() - startMs;
}

/**
 * Runs 1 ms jobs for 3 s. The share achieved is the time outside the calls that slept, or under
 * "cpu" the process's CPU time. The time inside jobs also leaves out the calls that did not sleep.
 */
async function achievedShare(sleepFactor: number, basis: "wall" | "cpu"): Promise<string[]> {
  const throttle = new NiceSleep({ sleepFactor, basis });
  const watch = new Stopwatch();
  let [jobsMs, asleepMs] = [0, 0];
  for (const endMs = performance.now() + 3000; performance.now() < endMs;) {
    jobsMs += spin(1);
    const doneMs = performance.now();
    if (!(await throttle.maybeSleep()).isZero()) asleepMs += performance.now() - doneMs;
  }
  watch.pause();
  const elapsedMs = watch.elapsed().toMillis();
  const usedMs = basis === "cpu" ? watch.cpu().toMillis() : elapsedMs - asleepMs;
  const shares = [1 / (1 + sleepFactor), usedMs / elapsedMs, jobsMs / elapsedMs];
  return [basis, String(sleepFactor), ...shares.map(percent)];
}

/** The part of 15 s in which at least one job of 5 to 50 ms was under way. */
async function awaitedShare(share: string, workers: number): Promise<string> {
  const { run } = new NiceSleep({ share });
  let [jobs, underWay, busyMs] = [0, 0, 0];
  const job = async (): Promise<void> => {
    if (underWay++ === 0) busyMs -= performance.now();
    await setTimeout(5 + ((jobs++ * 7919) % 46));
    if (--underWay === 0) busyMs += performance.now();
  };
  const startMs = performance.now();
  const work = async (): Promise<void> => {
    while (performance.now() < startMs + 15_000) await run(job);
  };
  await Promise.all(Array.from({ length: workers }, work));
  return run(() => percent(busyMs / (performance.now() - startMs)));
}

/** The part of 3 s that workers on bare `maybeSleep` spend in blocking jobs of 5 ms. */
async function blockingShare(workers: number): Promise<string> {
  const throttle = new NiceSleep({ share: "25%" });
  const startMs = performance.now();
  let busyMs = 0;
  const work = async (): Promise<void> => {
    while (performance.now() < startMs + 3000) {
      busyMs += spin(5);
      await throttle.maybeSleep();
    }
  };
  await Promise.all(Array.from({ length: workers }, work));
  return percent(busyMs / (performance.now() - startMs));
}

async function workers(): Promise<void> {
  const counts = [1, 4, 16];
  const row = async (share: string): Promise<string[]> => [
    "awaited, through `run`",
    share,
    ...(await Promise.all(counts.map((count) => awaitedShare(share, count)))),
  ];
  const rows = await Promise.all(["25%", "70%", "90%"].map(row));
  const blocking = ["blocking, with `maybeSleep`", "25%"];
  for (const count of counts) blocking.push(await blockingShare(count));
  printTable("Workers", [["jobs", "share asked", "1 worker", "4", "16"], ...rows, blocking]);
  const throttle = new NiceSleep({ sleepFactor: 1e6, maxSleepTime: "2ms", quantum: 0 });
  console.log(`\nA sleep of the throttle: ${await cpuBesideTimeout(() => throttle.maybeSleep())}`);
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
  await workers();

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
