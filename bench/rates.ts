// RateLimit in one process, beside the peers. This part draws the chart of rates in the docs.
import { writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import Bottleneck from "bottleneck";
import { RateLimiter, TokenBucket } from "limiter";
import pThrottle from "p-throttle";
import { RateLimiterMemory, RateLimiterQueue } from "rate-limiter-flexible";
import { RateLimit, Stopwatch } from "timevalue";
import { drawBars } from "./chart.js";
import { median, percent, printTable } from "./report.js";
import { cpuBesideTimeout, nanosEach } from "./waiting.js";

type Take = () => Promise<unknown>;

const pass = (): Promise<void> => Promise.resolve();

/** With the default least delay, `execEvenly` reaches only some 60% of a rate of 100 a second. */
const EVENLY = { execEvenly: true, execEvenlyMinDelayMs: 0 };

function flexible(rate: number, points: number, options?: typeof EVENLY): Take {
  const memory = new RateLimiterMemory({ points, duration: points / rate, ...options });
  const limit = new RateLimiterQueue(memory);
  return () => limit.removeTokens(1);
}

/** Each at the settings that keep so many a second most evenly. */
const LIMITERS: Record<string, (rate: number) => Take> = {
  timevalue(rate) {
    const limit = new RateLimit({ rate });
    return () => limit.take();
  },
  bottleneck(rate) {
    const limit = new Bottleneck({ minTime: 1000 / rate });
    return () => limit.schedule(pass);
  },
  "p-throttle, 10 ms"(rate) {
    // Its `strict` mode is no more even than this, and reaches only some 1,000 a second.
    const limit = Math.ceil(rate / 100);
    return pThrottle({ limit, interval: (1000 * limit) / rate })(pass);
  },
  "limiter's TokenBucket"(rate) {
    // Like ours, this bucket has room for 10 ms of late timers.
    const bucketSize = 1 + rate / 100;
    const limit = new TokenBucket({ bucketSize, tokensPerInterval: rate, interval: 1000 });
    return () => limit.removeTokens(1);
  },
  // Windows of 0.1 s reached more of the rate than those of 0.02 s, and are more even than 1 s.
  "rate-limiter-flexible, 0.1 s": (rate) => flexible(rate, Math.ceil(rate / 10)),
  "rate-limiter-flexible, execEvenly": (rate) => flexible(rate, Math.ceil(rate / 10), EVENLY),
};

/** Each as its manual first shows it, which is also where a take costs the least. */
const DEFAULTS: Record<string, (rate: number) => Take> = {
  "p-throttle": (rate) => pThrottle({ limit: rate, interval: 1000 })(pass),
  limiter(rate) {
    const limit = new RateLimiter({ tokensPerInterval: rate, interval: 1000 });
    return () => limit.removeTokens(1);
  },
  "rate-limiter-flexible": (rate) => flexible(rate, rate),
};

function strictly(rate: number): Take {
  const limit = new RateLimit({ rate, strict: true });
  return () => limit.take();
}

const RATES = [3, 700, 1500, 30_000];

/** The times at which loops of takes pass, until `endMs`. */
async function passes(take: Take, loops: number, endMs: number): Promise<number[]> {
  const times: number[] = [];
  const loop = async (): Promise<void> => {
    while (performance.now() < endMs) times.push((await take(), performance.now()));
  };
  await Promise.all(Array.from({ length: loops }, loop));
  return times;
}

/** The share of the rate that is reached over 3 s, after a first 1.5 s for any opening burst. */
async function reached(make: (rate: number) => Take, rate: number, loops: number): Promise<number> {
  const fromMs = performance.now() + 1500;
  const times = await passes(make(rate), loops, fromMs + 3000);
  return times.filter((time) => time >= fromMs && time < fromMs + 3000).length / 3 / rate;
}

/** The most in any 1 s and in any 50 ms at 100 a second, when a crowd comes 0.9 s after a lone take. */
async function mostInWindows(make: (rate: number) => Take): Promise<[number, number]> {
  const take = make(100);
  await take();
  await setTimeout(900);
  const times = await passes(take, 8, performance.now() + 2500);
  const mostIn = (ms: number): number =>
    Math.max(
      ...times.map((from) => times.filter((time) => time >= from && time < from + ms).length),
    );
  return [mostIn(1000), mostIn(50)];
}

/** The time for each take of a queue this long, drained as fast as it can be. */
async function queuedNanos(count: number): Promise<number> {
  const limit = new RateLimit({ rate: 1e8 });
  await limit.hold("1ms");
  const watch = new Stopwatch();
  await Promise.all(Array.from({ length: count }, () => limit.take()));
  return Number(watch.elapsed().toNanos()) / count;
}

/** The share of a byte rate that is reached over 3 s, from the first piece to the last. */
async function bytesReached(rate: number, chunkLength: number): Promise<string> {
  const chunk = new Uint8Array(chunkLength);
  const endless = (function* () {
    for (;;) yield chunk;
  })();
  let [bytes, elapsedMs] = [0, 0];
  const startMs = performance.now();
  for await (const piece of new RateLimit({ rate }).paceBytes(endless)) {
    if ((elapsedMs = performance.now() - startMs) > 3000) break;
    bytes += piece.length;
  }
  return percent((bytes * 1000) / elapsedMs / rate);
}

async function byteRates(): Promise<void> {
  const rows = [["bytes a second", "chunks of 16 kB", "1 MB", "10 MB"]];
  for (const rate of [100_000, 50_000_000]) {
    const reached = [16_384, 1e6, 1e7].map((length) => bytesReached(rate, length));
    rows.push([rate.toLocaleString("en"), ...(await Promise.all(reached))]);
  }
  printTable("The rate reached by paceBytes", rows);
}

/** Prints the rates reached and what a take costs, and writes docs/rates.svg. */
export async function rates(): Promise<void> {
  const rows = [
    [
      "limiter",
      ...RATES.map((rate) => `${rate.toLocaleString("en")} a second`),
      "most in 1 s, at 100",
      "in 50 ms",
    ],
  ];
  const bars: [string, number][] = [];
  const ours = LIMITERS.timevalue!;
  console.log(`\nA take that waits: ${await cpuBesideTimeout(ours(500))}`);
  for (const [name, make, loops] of [
    ["timevalue, one loop", ours, 1] as const,
    ["timevalue, one loop, strict", strictly, 1] as const,
    ...Object.entries(LIMITERS).map(([name, make]) => [name, make, 4] as const),
    ...Object.entries(DEFAULTS).map(([name, make]) => [`${name}, default`, make, 4] as const),
  ]) {
    const [slowest, most] = await Promise.all([
      reached(make, 3, Math.min(loops, 2)),
      mostInWindows(make),
    ]);
    const shares = [slowest];
    for (const rate of RATES.slice(1)) shares.push(await reached(make, rate, loops));
    rows.push([name, ...shares.map(percent), ...most.map(String)]);
    if (loops > 1) bars.push([name, most[0]]);
  }
  printTable("The rate reached", rows);
  const chart = drawBars("The most that passed in one second, at a limit of 100 a second", bars);
  writeFileSync(new URL("../docs/rates.svg", import.meta.url), chart);

  await byteRates();

  const roomy = new RateLimit({ rate: 1e9, burst: 1e9 });
  const peers = Object.entries(DEFAULTS).map(([name, make]) => [name, make(1e9)] as const);
  const costs = await nanosEach(20_000, {
    timevalue: () => roomy.take(),
    ...Object.fromEntries(peers),
  });
  costs.push(...(await nanosEach(10, { bottleneck: LIMITERS.bottleneck!(Infinity) })));
  printTable("A take that need not wait", [
    ["limiter", "ns"],
    ...costs.map(([name, nanos]) => [name, nanos.toFixed(0)]),
  ]);

  console.log();
  for (const count of [20_000, 200_000]) {
    const rounds = [];
    for (let round = 0; round < 5; round++) rounds.push(await queuedNanos(count));
    console.log(`With ${count.toLocaleString("en")} queued: ${median(rounds).toFixed(0)} ns each`);
  }
}
