// What a Quota asks of Redis, and how much work it lets through, when things go wrong.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Redis, type RedisOptions } from "ioredis";
import { Quota, redisStore, type MaxWaitError } from "timevalue";
import type { QuotaOptions, QuotaRunOptions } from "timevalue";
import { heapUsed } from "./heap.js";
import { withRedis } from "./redis.js";
import { percent, printTable } from "./report.js";
import { nanosEach } from "./waiting.js";

const nothing = (): void => {};
const times = <Item>(length: number, make: (index: number) => Item): Item[] =>
  Array.from({ length }, (_, index) => make(index));

/** The clients and Quotas of one case, which all end with it. */
class Scene {
  readonly #stop = new AbortController();
  readonly path: string;
  /** The scripts that all its clients have been asked to send. */
  commands = 0;

  constructor(path: string) {
    this.path = path;
  }

  /** A connected client, whose replies come as many milliseconds late as `lateMs` says. */
  async client(
    options: Pick<RedisOptions, "enableAutoPipelining" | "enableOfflineQueue"> = {},
    lateMs?: () => number,
  ): Promise<Redis> {
    const path = lateMs ? await this.#proxy(lateMs) : this.path;
    const client = new Redis({ path, lazyConnect: true, ...options });
    const evalsha = client.evalsha.bind(client) as (...args: unknown[]) => unknown;
    Object.assign(client, { evalsha: (...args: unknown[]) => (this.commands++, evalsha(...args)) });
    this.#stop.signal.addEventListener("abort", () => setImmediate(() => client.disconnect()));
    await client.connect();
    return client;
  }

  quota(client: Redis, options: QuotaOptions): Quota {
    return new Quota({ ...options, store: redisStore(client, "k"), signal: this.#stop.signal });
  }

  async commandsPerSecond(seconds: number): Promise<number> {
    const before = this.commands;
    await delay(seconds * 1000);
    return Math.round((this.commands - before) / seconds);
  }

  end(): void {
    this.#stop.abort();
  }

  async #proxy(lateMs: () => number): Promise<string> {
    const relay = (front: Socket): void => {
      const back = front.on("error", nothing).pipe(connect(this.path)).on("error", nothing);
      let sent: Promise<unknown> = Promise.resolve();
      back.on("data", (reply) => {
        sent = Promise.all([sent, delay(lateMs())]).then(() => front.write(reply));
      });
    };
    const path = `${this.path}.slow`;
    await once(createServer(relay).listen({ path, signal: this.#stop.signal }), "listening");
    return path;
  }
}

/** Makes so many calls a second, for so many seconds. */
async function repeat(perSecond: number, seconds: number, call: () => unknown): Promise<void> {
  const start = performance.now();
  for (let calls = 0; calls < seconds * perSecond; await delay(1)) {
    const due = Math.min((performance.now() - start) / 1000, seconds) * perSecond;
    for (; calls < due; calls++) call();
  }
}

/** Sharers of one call in 100 ms take turns to call, 30 times a second for 4 s. At most 43 jobs fit. */
async function jobsInCrowd(scene: Scene, patience: () => QuotaRunOptions): Promise<string> {
  const client = await scene.client();
  const counts = [];
  for (const key of [1, 4, 16, 100]) {
    const sharers = times(key, () => scene.quota(client, { limit: 1, per: "100ms" }));
    const calls: Promise<unknown>[] = [];
    let jobs = 0;
    await repeat(30.3, 4, () => {
      const { run } = sharers[calls.length % key]!;
      calls.push(run(() => jobs++, { key, ...patience() }).catch(nothing));
    });
    await Promise.all(calls);
    counts.push(jobs);
  }
  return `${counts.join(", ")} jobs of 43`;
}

const CASES: Record<string, (scene: Scene) => Promise<string>> = {
  async "30,000 keys at once, on a cold script cache"({ path }) {
    const program = fileURLToPath(new URL("many-keys.js", import.meta.url));
    return (await promisify(execFile)(process.execPath, [program, path])).stdout.trim();
  },

  async "500 calls in a row fail in an outage"(scene) {
    const client = await scene.client();
    const { run } = scene.quota(client, { limit: 5 });
    client.disconnect();
    await once(client, "end");
    for (let call = 0; call < 500; call++) await run(nothing).catch(nothing);
    return `${scene.commands} commands`;
  },

  async "20,000 calls on new keys fail in an outage"(scene) {
    const client = await scene.client({ enableOfflineQueue: false });
    const { run } = scene.quota(client, { limit: 5, per: "24h" });
    client.disconnect();
    await once(client, "end");
    const before = heapUsed();
    for (let key = 0; key < 20_000; key++) await run(nothing, { key }).catch(nothing);
    await delay(100);
    const kept = ((heapUsed() - before) / 1e6).toFixed(1);
    return `${kept} MB kept, then ${await scene.commandsPerSecond(10)} commands a second`;
  },

  async "20,000 calls on new keys are aborted while the server is silent"(scene) {
    const client = await scene.client();
    const { run } = scene.quota(client, { limit: 5 });
    await run(nothing);
    await client.client("PAUSE", 60_000);
    const before = heapUsed();
    for (let key = 0; key < 20_000; key++) {
      const controller = new AbortController();
      const call = run(nothing, { key, signal: controller.signal });
      controller.abort();
      await call.catch(nothing);
    }
    await delay(100);
    return `${((heapUsed() - before) / 1e6).toFixed(1)} MB kept`;
  },

  "1, 4, 16 and 100 sharers, whose callers abort after 300 ms": (scene) =>
    jobsInCrowd(scene, () => ({ signal: AbortSignal.timeout(300) })),

  "the same with `maxWait`": (scene) => jobsInCrowd(scene, () => ({ maxWait: "300ms" })),

  async "5 places, 50 ms jobs, a 20 ms round trip, and most callers time out"(scene) {
    const { run } = scene.quota(await scene.client({}, () => 20), { limit: 5 });
    let jobs = 0;
    const job = (): Promise<void> => (jobs++, delay(50));
    const call = (): unknown => run(job, { signal: AbortSignal.timeout(500) }).catch(nothing);
    await repeat(500, 1, call);
    jobs = 0;
    await repeat(500, 4, call);
    return `${Math.round(jobs / 4)} jobs a second`;
  },

  async "`quit()` after `run`, with automatic pipelining"(scene) {
    const [client, other] = [
      await scene.client({ enableAutoPipelining: true }),
      await scene.client(),
    ];
    await scene.quota(client, { limit: 1 }).run(nothing);
    await client.quit();
    return `${1 - (await scene.quota(other, { limit: 1 }).available())} leases stay`;
  },

  async "a reply is 4 s late, and a sharer begins a hold"(scene) {
    let [lateMs, jobs] = [0, 0];
    const slow = scene.quota(await scene.client({}, () => lateMs), { limit: 5 });
    await slow.available();
    lateMs = 4000;
    slow.run(() => jobs++).catch(nothing);
    await delay(300);
    lateMs = 0;
    await scene.quota(await scene.client(), { limit: 5 }).hold("60s");
    await delay(4500);
    return `${jobs} jobs start`;
  },

  async "eight sharers wait behind a large claim, for 54 s more"(scene) {
    const client = await scene.client();
    const sharer = (): Quota => scene.quota(client, { limit: 30_000, per: "1m" });
    await sharer().run(nothing, { cost: 20_000 });
    for (const cost of [15_000, ...times(8, () => 100)]) {
      sharer().run(nothing, { cost }).catch(nothing);
    }
    await delay(500);
    const [perSecond] = await Promise.all([scene.commandsPerSecond(5), delay(5500)]);
    const refusal = sharer().run(nothing, { cost: 100, maxWait: 0 });
    const wait = await refusal.catch(({ retryAfter }: MaxWaitError) => retryAfter.round(1).sec);
    return `${perSecond} commands a second; \`retryAfter\` is ${wait} s`;
  },

  async "200 keys each wait for a sharer's long job"(scene) {
    const client = await scene.client();
    for (const { run } of times(2, () => scene.quota(client, { limit: 1 }))) {
      times(200, (key) => run(() => new Promise(nothing), { key }).catch(nothing));
      await delay(100);
    }
    const [first, then] = [await scene.commandsPerSecond(4), await scene.commandsPerSecond(5)];
    return `${first} commands a second for 4 s, then ${then}`;
  },

  async "`available()` beside 150 calls a second"(scene) {
    const quota = scene.quota(await scene.client({}, () => 2), { limit: 100_000, per: "1m" });
    const readings: Promise<number>[] = [];
    await Promise.all([
      repeat(150, 2, () => quota.run(nothing).catch(nothing)),
      repeat(97, 2, () => readings.push(quota.available())),
    ]);
    const zeros = (await Promise.all(readings)).filter((room) => room === 0).length;
    return `0 in ${zeros} of ${readings.length} readings`;
  },

  async "four sharers of a cap of 1, with jobs of 200 ms"(scene) {
    const [turns, start] = [times(4, () => 0), performance.now()];
    let busyMs = 0;
    const work = async (who: number): Promise<void> => {
      const { run } = scene.quota(await scene.client(), { limit: 1 });
      while (performance.now() - start < 8000) {
        await run(async () => {
          const began = performance.now();
          await delay(200);
          busyMs += performance.now() - began;
          turns[who]!++;
        });
      }
    };
    await Promise.all(times(4, work));
    const fairness = `${Math.min(...turns)} to ${Math.max(...turns)} turns each`;
    return `${percent(busyMs / (performance.now() - start))} busy, ${fairness}`;
  },

  async "one job after another, with no trouble"(scene) {
    const client = await scene.client();
    const { run } = scene.quota(client, { limit: 5 });
    const costs = await nanosEach(300, { job: () => run(nothing), ping: () => client.ping() });
    const [job, ping] = costs.map(([, nanos]) => Math.round(nanos / 1000));
    return `${job} µs each, where a PING takes ${ping}`;
  },
};

/** Prints the outcome of each case, on a Redis server of its own. */
export async function trouble(): Promise<void> {
  const rows = [["case", "outcome"]];
  for (const [name, play] of Object.entries(CASES)) {
    await withRedis(async (path) => {
      const scene = new Scene(path);
      rows.push([name, await play(scene)]);
      scene.end();
      await delay(50);
    });
  }
  printTable("A Quota on Redis, in trouble", rows);
}
