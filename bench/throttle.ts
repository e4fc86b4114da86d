// The share that a throttle really holds, timed from outside it, and its cost over many calls.
// With BASELINE set to the folder of another build, two of the tables compare ours with that.
import { execFileSync } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import pLimit from "p-limit";
import { monotonic, NiceSleep, Stopwatch, TimeValue } from "timevalue";
import { ManualClock } from "timevalue/testing";
import { heapUsed } from "./heap.js";
import { median, percent, printTable } from "./report.js";
import { cpuBesideTimeout, nanosEach } from "./waiting.js";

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

/** Another built copy of the package, such as an earlier release, to measure alternately with ours. */
const { BASELINE } = process.env;
const BUILDS = [
  new URL("..", import.meta.url),
  ...(BASELINE ? [pathToFileURL(`${BASELINE}/`)] : []),
];
const ENTRIES = BUILDS.map((folder) => new URL("dist/index.js", folder).href);

/** The part of 3 s inside 1 ms jobs at a share of 50%, with V8's compiling as a user meets it. */
function shareInNewProcess(entry: string, call: string): number {
  const source = `
    const { NiceSleep } = await import(${JSON.stringify(entry)});
    const throttle = new NiceSleep({ share: "50%" });
    let busyMs = 0;
    function job() {
      const startMs = performance.now();
      while (performance.now() < startMs + 1);
      busyMs += performance.now() - startMs;
    }
    const startMs = performance.now();
    while (performance.now() < startMs + 3000) await ${call};
    console.log(String(busyMs / (performance.now() - startMs)));`;
  const args = ["--input-type=module", "-e", source];
  return Number(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

function smallJobs(): void {
  const calls = { "`run`": "throttle.run(job)", "`maybeSleep`": "(job(), throttle.maybeSleep())" };
  const rows = Object.entries(calls).map(([name, call]) => {
    const rounds = [1, 2, 3].map(() => ENTRIES.map((entry) => shareInNewProcess(entry, call)));
    const shares = ENTRIES.map((_, build) => median(rounds.map((round) => round[build]!)));
    return [name, ...shares.map(percent)];
  });
  const header = ["through", "inside jobs", ...(BASELINE ? ["baseline"] : [])];
  printTable("1 ms jobs at 50%, in a new process", [header, ...rows]);
}

const BLOCKING_BATCH = 100;

/** Calls that need not wait, and how many each function makes. */
const IDLE_CALLS: [name: string, count: number, (throttle: NiceSleep) => Promise<unknown>][] = [
  [
    "`maybeSleepSync`",
    BLOCKING_BATCH,
    async (throttle) => {
      for (let done = 0; done < BLOCKING_BATCH; done++) throttle.maybeSleepSync();
    },
  ],
  ["`maybeSleep`", 1, (throttle) => throttle.maybeSleep()],
  ["`run`", 1, (throttle) => throttle.run(async () => {})],
];

async function idleCalls(): Promise<void> {
  const builds = await Promise.all(
    ENTRIES.map((entry) => import(entry) as Promise<{ NiceSleep: typeof NiceSleep }>),
  );
  const rows = [["call", "ns", ...(BASELINE ? ["baseline's ns", "ours ÷ baseline"] : [])]];
  for (const [name, count, call] of IDLE_CALLS) {
    const throttles = builds.map((build) => new build.NiceSleep({ sleepFactor: 0 }));
    const ways = Object.fromEntries(throttles.map((each, build) => [build, () => call(each)]));
    const [ours = NaN, theirs] = (await nanosEach(20_000, ways)).map(([, ns]) => ns / count);
    const beside = theirs ? [theirs.toFixed(0), `${(ours / theirs).toFixed(2)}×`] : [];
    rows.push([name, ours.toFixed(0), ...beside]);
  }
  const read = async (): Promise<void> => {
    for (let done = 0; done < BLOCKING_BATCH; done++) monotonic();
  };
  const [[, readNs] = ["", NaN]] = await nanosEach(20_000, { read });
  rows.push(["one reading of `monotonic()`", (readNs / BLOCKING_BATCH).toFixed(0)]);
  printTable("Calls that need not wait", rows);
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
  const shares = [];
  for (const count of [1, 4, 16]) shares.push(await blockingShare(count));
  printTable("Workers that block and share `maybeSleep`, at 25%", [["1", "4", "16"], shares]);
}

/** What a job that need not wait costs, and what jobs under way cost the rest of the process. */
async function overhead(): Promise<void> {
  const [throttle, limit] = [new NiceSleep({ sleepFactor: 0 }), pLimit(8)];
  // At this factor the jobs take turns and are charged, but no sleep falls due.
  const turns = new NiceSleep({ sleepFactor: 1e-6 });
  const [job, done] = [async (): Promise<void> => {}, Promise.resolve()];
  const rows = await nanosEach(100_000, { "an await, before any job": () => done });
  const runs = await nanosEach(20_000, {
    "a job through p-limit": () => limit(job),
    "a job through `run`, with a share": () => turns.run(job),
    "a job through `run`, at a factor of 0": () => throttle.run(job),
  });
  const beside = runs.map(([name, ns]) => [
    name,
    ns.toFixed(0),
    `${(ns / runs[0]![1]).toFixed(2)}×`,
  ]);
  printTable("A job that need not wait", [["call", "ns", "÷ p-limit's"], ...beside]);
  const ends: (() => void)[] = [];
  const jobs = Array.from({ length: 20_000 }, () =>
    throttle.run(() => new Promise<void>((end) => ends.push(end))),
  );
  while (ends.length < jobs.length) await setTimeout(10);
  let calls = 0;
  const configure = async (): Promise<void> =>
    throttle.configure({ sleepFactor: calls++ % 2 ? 0 : "1/3" });
  rows.push(...(await nanosEach(100_000, { "an await, with a job under way": () => done })));
  rows.push(...(await nanosEach(200, { "`configure`, with 20,000 jobs under way": configure })));
  for (const end of ends) end();
  await Promise.all(jobs);
  rows.push(...(await nanosEach(100_000, { "an await, after the last job": () => done })));
  printTable("Overhead", [["call", "ns"], ...rows.map(([name, ns]) => [name, ns.toFixed(0)])]);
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
  const sleepy = new NiceSleep({ sleepFactor: 1e6, maxSleepTime: "2ms", quantum: 0 });
  console.log(`\nA sleep of the throttle: ${await cpuBesideTimeout(() => sleepy.maybeSleep())}`);
  await overhead();
  await idleCalls();
  smallJobs();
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
