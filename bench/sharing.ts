// One rate shared by threads, and by processes on a Redis server that this part starts.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { Redis } from "ioredis";
import { RateLimiterRedis } from "rate-limiter-flexible";
import { createClient } from "redis";
import { RateLimit, redisStore, threadStore } from "timevalue";
import { withRedis } from "./redis.js";
import { percent, printTable } from "./report.js";
import { nanosEach } from "./waiting.js";

const SHARER = fileURLToPath(new URL("sharer.js", import.meta.url));
const RATES = [700, 30_000];

type Start = (job: object) => Promise<unknown>;

async function shared(name: string, rate: number, start: Start): Promise<string[]> {
  const fromMs = Date.now() + 2500;
  const job = { rate, fromMs, toMs: fromMs + 3000 };
  const counts = (await Promise.all([1, 2, 3, 4].map(() => start(job)))).map(Number);
  const total = counts.reduce((sum, count) => sum + count);
  const parts = [Math.min(...counts), Math.max(...counts)].map((count) => percent(count / total));
  return [name, rate.toLocaleString("en"), percent(total / 3 / rate), parts.join(" to ")];
}

async function costsOnRedis(path: string): Promise<void> {
  const [ioredis, redis] = [
    new Redis({ path }),
    await createClient({ socket: { path, tls: false } }).connect(),
  ];
  const rows = [
    ["client", "timevalue, µs", "rate-limiter-flexible, µs", "500 at once, takes a second"],
  ];
  for (const [name, client] of Object.entries({ ioredis, redis })) {
    const ours = new RateLimit({ rate: 1e6, burst: 1e9, store: redisStore(client, name) });
    const quota = { points: 1e9, duration: 1000, useRedisPackage: client === redis };
    const theirs = new RateLimiterRedis({ storeClient: client, ...quota });
    const single = await nanosEach(1000, {
      ours: () => ours.take(),
      theirs: () => theirs.consume(name),
    });
    const crowd = await nanosEach(10, {
      ours: () => Promise.all(Array.from({ length: 500 }, () => ours.take())),
    });
    const perSecond = Math.round(500e6 / crowd[0]![1]) * 1000;
    rows.push([
      name,
      ...single.map(([, nanos]) => (nanos / 1000).toFixed(0)),
      perSecond.toLocaleString("en"),
    ]);
  }
  printTable("A take on Redis that need not wait", rows);
  const stats = await ioredis.config("RESETSTAT").then(async () => {
    const limit = new RateLimit({ rate: 1e6, burst: 1e9, store: redisStore(ioredis, "one") });
    for (let take = 0; take < 5000; take++) await limit.take();
    return ioredis.info("commandstats");
  });
  console.log(
    `\nThe server's time for one script: ${/cmdstat_eval\w*:.*usec_per_call=([\d.]+)/.exec(stats)?.[1]} µs`,
  );
  ioredis.disconnect();
  redis.destroy();
}

/** Prints the rate that four sharers reach together, and what a take costs on Redis. */
export async function sharing(): Promise<void> {
  const rows = [["four", "rate", "reached", "each one's part"]];
  for (const rate of RATES) {
    const { buffer } = threadStore();
    const start: Start = (job) =>
      once(new Worker(SHARER, { workerData: { ...job, buffer }, execArgv: [] }), "message");
    rows.push(await shared("threads", rate, start));
  }
  await withRedis(async (path) => {
    const start: Start = async (job) =>
      (await promisify(execFile)(process.execPath, [SHARER, JSON.stringify({ ...job, path })]))
        .stdout;
    for (const rate of RATES) rows.push(await shared("processes on Redis", rate, start));
    await costsOnRedis(path);
  });
  printTable("One shared rate", rows);
}
