// What a job costs under a Quota, and that this does not grow with the line, the window or the keys.
import { Redis } from "ioredis";
import pLimit from "p-limit";
import { Quota, redisStore, sleep, Stopwatch } from "timevalue";
import { heapUsed } from "./heap.js";
import { withRedis } from "./redis.js";
import { median, printTable } from "./report.js";
import { nanosEach } from "./waiting.js";

const job = async (): Promise<void> => {};

/** Each does so many jobs, which are all in the line or all in the window at one time. */
const CROWDS: Record<string, (count: number) => Promise<unknown>> = {
  queued(count) {
    const { run } = new Quota({ limit: 8 });
    return Promise.all(Array.from({ length: count }, () => run(job)));
  },
  "queued, under p-limit"(count) {
    const limit = pLimit(8);
    return Promise.all(Array.from({ length: count }, () => limit(job)));
  },
  async "in the window"(count) {
    const { run } = new Quota({ limit: count, per: "1h" });
    for (let done = 0; done < count; done++) await run(job);
  },
};

async function crowds(): Promise<void> {
  const rows = [["jobs", "20,000", "200,000"]];
  for (const [name, doJobs] of Object.entries(CROWDS)) {
    const row = [name];
    for (const count of [20_000, 200_000]) {
      const rounds = [];
      for (let round = 0; round < 7; round++) {
        const watch = new Stopwatch();
        await doJobs(count);
        rounds.push(Number(watch.elapsed().toNanos()) / count);
      }
      row.push(median(rounds).toFixed(0));
    }
    rows.push(row);
  }
  printTable("Nanoseconds for each job in a crowd", rows);
}

async function passingKeys(): Promise<void> {
  const { run } = new Quota({ limit: 1, per: "1ms" });
  const [before, keptKb] = [heapUsed(), [] as string[]];
  for (let key = 1; key <= 1e6; key++) {
    await run(job, { key });
    if (key === 1e5 || key === 1e6) keptKb.push(((heapUsed() - before) / 1000).toFixed(0));
  }
  console.log(`\nHeap kept after 100,000 and 1,000,000 keys: ${keptKb.join(" and ")} kB`);
}

/** The longest call, by the server's own log, as a full window is refused, and as half of it expires. */
async function longestOnRedis(path: string): Promise<void> {
  const client = new Redis({ path });
  const store = redisStore(client, "full");
  const quota = new Quota({ limit: 100_000, per: "20s", store });
  await client.config("SET", "slowlog-log-slower-than", 200, "slowlog-max-len", 100_000);
  const watch = new Stopwatch();
  for (let done = 0; done < 100_000; done += 1000) {
    await Promise.all(Array.from({ length: 1000 }, () => quota.run(job)));
  }
  await quota.available();
  const filled = watch.elapsed();
  await quota.run(job, { cost: 90_000, maxWait: 0 }).catch(() => undefined);
  await sleep(quota.options.per.sub(filled.div(2)));
  await quota.run(job, { cost: 90_000 });
  const log = (await client.slowlog("GET", 100_000)) as [number, number, number, string[]][];
  const micros = log.filter(([, , , [name]]) => /^eval/i.test(name ?? "")).map((entry) => entry[2]);
  const perSecond = Math.round(100 / filled.toSeconds()) * 1000;
  console.log(`\nOn Redis, ${perSecond} jobs a second filled a window of 100,000.`);
  console.log(`Of the calls over 0.2 ms, the median took ${median(micros)} µs`);
  console.log(`and the longest ${micros.reduce((a, b) => Math.max(a, b), 0)} µs.`);
  client.disconnect();
}

/** Prints the time and memory that a Quota takes. */
export async function quota(): Promise<void> {
  const [ours, theirs] = [new Quota({ limit: 8 }), pLimit(8)];
  const costs = await nanosEach(20_000, {
    Quota: () => ours.run(job),
    "p-limit": () => theirs(job),
  });
  printTable("A job that need not wait", [
    ["limiter", "ns"],
    ...costs.map(([name, nanos]) => [name, nanos.toFixed(0)]),
  ]);
  await crowds();
  await passingKeys();
  await withRedis(longestOnRedis);
}
