// Clients of local servers that allow 50 calls in 2 s, and count each up to 30 ms after it arrives.
import { execFile } from "node:child_process";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import Bottleneck from "bottleneck";
import express, { type RequestHandler } from "express";
import { rateLimit } from "express-rate-limit";
import PQueue from "p-queue";
import pThrottle from "p-throttle";
import { Quota, RateLimit } from "timevalue";
import { withRedis } from "./redis.js";
import { printTable } from "./report.js";

const [LIMIT, PER_MS, CALLS, MOST_DELAY_MS] = [50, 2000, 300, 30];
const SHARER = fileURLToPath(new URL("quota-sharer.js", import.meta.url));

type Job = () => Promise<unknown>;
type Run = (job: Job) => Promise<unknown>;

/** Makes all the calls to a server, and resolves to the milliseconds that they took. */
type Client = (url: string) => Promise<number>;

const paced = (burst: number) => (): Run => {
  const limit = new RateLimit({ rate: LIMIT, per: `${PER_MS}ms`, burst });
  return (job) => limit.take().then(job);
};

/** A peer counts from a call's start, so it does best with a margin that covers the delays. */
function peers(marginMs: number): Record<string, () => Run> {
  const [interval, suffix] = [PER_MS + marginMs, marginMs ? `, window + ${marginMs} ms` : ""];
  return {
    [`p-throttle, strict${suffix}`]: () =>
      pThrottle({ limit: LIMIT, interval, strict: true })((job: Job) => job()),
    [`p-queue, strict${suffix}`]() {
      const queue = new PQueue({ intervalCap: LIMIT, interval, strict: true });
      return (job) => queue.add(job);
    },
    [`bottleneck, with a reservoir${suffix}`]() {
      const refresh = { reservoirRefreshAmount: LIMIT, reservoirRefreshInterval: interval };
      const limit = new Bottleneck({ reservoir: LIMIT, ...refresh });
      return (job) => limit.schedule(job);
    },
  };
}

const LIMITERS: Record<string, () => Run> = {
  Quota: () => new Quota({ limit: LIMIT, per: `${PER_MS}ms` }).run,
  RateLimit: paced(1),
  "RateLimit, `burst: 50`": paced(LIMIT),
  ...peers(0),
  ...peers(120),
};

function slidingWindow(): RequestHandler {
  let counted: number[] = [];
  return (_, response, next) => {
    const now = performance.now();
    counted = counted.filter((time) => time > now - PER_MS);
    if (counted.length >= LIMIT) response.status(429).end();
    else {
      counted.push(now);
      next();
    }
  };
}

/** The refusals that a client gets from a new server, and the seconds that it takes. */
async function meet(client: Client, limiter: RequestHandler): Promise<[number, number]> {
  let [arrived, served] = [0, 0];
  const server = express()
    .get("/warm", (_, response) => void response.end())
    .use((_, __, next) => void setTimeout(next, (arrived++ * 7919) % (MOST_DELAY_MS + 1)))
    .use(limiter, (_, response) => void response.end(String(++served)))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  const elapsedMs = await client(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  server.close().closeAllConnections();
  return [arrived - served, elapsedMs / 1000];
}

async function rowOf(name: string, client: Client): Promise<string[]> {
  const [fixed, sliding] = await Promise.all([
    meet(client, rateLimit({ windowMs: PER_MS, limit: LIMIT })),
    meet(client, slidingWindow()),
  ]);
  return [name, String(fixed[0]), String(sliding[0]), Math.max(fixed[1], sliding[1]).toFixed(1)];
}

const get = (url: string): Promise<string> => fetch(url).then((response) => response.text());

const inProcess =
  (make: () => Run): Client =>
  async (url) => {
    await get(`${url}/warm`);
    const [run, startMs] = [make(), performance.now()];
    await Promise.all(Array.from({ length: CALLS }, () => run(() => get(url))));
    return performance.now() - startMs;
  };

const inFourProcesses =
  (path: string): Client =>
  async (url) => {
    const job = {
      path,
      url,
      limit: LIMIT,
      perMs: PER_MS,
      calls: CALLS / 4,
      fromMs: Date.now() + 4000,
    };
    const start = (): Promise<{ stdout: string }> =>
      promisify(execFile)(process.execPath, [SHARER, JSON.stringify(job)]);
    const ends = await Promise.all([1, 2, 3, 4].map(start));
    return Math.max(...ends.map(({ stdout }) => Number(stdout))) - job.fromMs;
  };

/** Prints the refusals that each client gets. No client can take less than 10 s without any. */
export async function refusals(): Promise<void> {
  const rows: string[][] = [];
  for (const [name, make] of Object.entries(LIMITERS)) {
    rows.push(await rowOf(name, inProcess(make)));
  }
  await withRedis(async (path) => {
    rows.splice(1, 0, await rowOf("Quota, four processes on Redis", inFourProcesses(path)));
  });
  printTable("Refusals in 300 calls", [
    ["client", "fixed window", "sliding window", "time, s"],
    ...rows,
  ]);
}
