// Whole programs, as only a process of its own can be about to exit.
import { describe, expect, test } from "vitest";
import { resultOf, runModule } from "../../support/child.js";
import { recipe } from "../../support/manual.js";
import { startRedis } from "../../support/redis.js";

/** A site of 85 pages, on which each page but those of the last level links to four more. */
const PRELUDE = `import { Quota, redisStore, sleep } from "timevalue";
  const seen = [];
  const linksOf = async (url) => (
    await sleep("1ms"), seen.push(url), url.length < 4 ? [..."abcd"].map((end) => url + end) : []
  );`;

const RECURSION = `const crawl = (url) =>
  quota.run(async () => Promise.all((await linksOf(url)).map(crawl)), options);`;

/** Reports how `main` ends, and the listeners that are left at the exit. */
const outcomeOf = (source) =>
  resultOf(`${PRELUDE}
    let outcome = "never settled";
    process.on("exit", () => report([outcome, process.listenerCount("beforeExit")]));
    (async () => {${source}})().then((value) => (outcome = value), ({ code }) => (outcome = code));`);

describe("a line that cannot move ends in ERR_STALLED", () => {
  test("for a recursive crawl that handles no error, and the message names the cure", async () => {
    const { code, stderr } = await runModule(`${PRELUDE}
      const [quota, options] = [new Quota({ limit: 20, per: "1s" })];
      ${RECURSION} crawl("/");`);
    expect(code).toBe(1);
    expect(stderr).toMatch(/recursion.*put a whole transaction inside one job.*ERR_STALLED/s);
  });

  test.each([
    [
      "for a crawl with a key",
      `const [quota, options] = [new Quota({ limit: 3 }), { key: "host" }];
      ${RECURSION} await crawl("/");`,
    ],
    [
      "for jobs that await the drain of a throttled stream",
      `const [{ once }, { Writable }] = [await import("node:events"), await import("node:stream")];
      const quota = new Quota({ limit: 4 });
      const write = (row, _, done) => quota.run(() => sleep("1ms")).then(() => done(), done);
      const output = new Writable({ objectMode: true, highWaterMark: 1, write });
      const save = (row) => quota.run(async () => output.write({ row }) || once(output, "drain"));
      await Promise.all(Array.from({ length: 200 }, (_, row) => save(row)));`,
    ],
    [
      "behind a permit that is never released, again and again",
      `const quota = new Quota({ limit: 1 });
      await quota.acquire();
      for (let left = 3; left > 0; left--) await quota.acquire().catch(() => {});
      await quota.acquire();`,
    ],
    [
      "for a job that awaits idle()",
      `const quota = new Quota({ limit: 2 });
      await quota.run(() => quota.idle());`,
    ],
    [
      "for idle() of a key whose permit is never released, again and again",
      `const quota = new Quota({ limit: 2 });
      await quota.acquire({ key: "host" });
      await quota.idle({ key: "host", signal: new AbortController().signal }).catch(() => {});
      await quota.idle({ key: "host" });`,
    ],
    [
      "when a finally block then awaits idle()",
      `const quota = new Quota({ limit: 1 });
      await quota.acquire();
      await quota.run(() => {}).finally(() => quota.idle());`,
    ],
    [
      "beside another listener that does no work",
      `const quota = new Quota({ limit: 1 });
      const listener = () => process.stdout.write("");
      process.on("beforeExit", listener);
      await quota.run(() => quota.run(() => {})).finally(() => process.off("beforeExit", listener));`,
    ],
  ])("%s", async (_, source) => {
    expect(await outcomeOf(source)).toEqual(["ERR_STALLED", 0]);
  });

  test("on Redis, when the client does not keep the process alive", async (context) => {
    const { path } = await startRedis(context);
    const outcome = await outcomeOf(`const { createClient } = await import("redis");
      const client = await createClient(${JSON.stringify({ socket: { path } })}).connect();
      const [quota, options] = [new Quota({ limit: 5, store: redisStore(client, "k") })];
      ${RECURSION}
      const crawling = crawl("/");
      while (seen.length < 5) await sleep("10ms");
      await quota.available();
      await sleep("200ms");
      await quota.available();
      client.unref();
      await crawling;`);
    expect(outcome).toEqual(["ERR_STALLED", 0]);
  });
});

describe("a healthy program does not get it", () => {
  test.each([
    [
      "with long jobs, a per and a hold",
      `const quota = new Quota({ limit: 1, per: "50ms" });
      const job = () => Promise.all([sleep("100ms"), quota.hold("300ms")]);
      return (await Promise.all([quota.run(job), quota.run(job), quota.run(job)])).length;`,
      3,
    ],
    [
      "with a crawl that does not await its links",
      `const quota = new Quota({ limit: 20, per: "20ms" });
      const crawl = (url) => void quota.run(async () => (await linksOf(url)).forEach(crawl));
      crawl("/");
      await quota.idle();
      return seen.length;`,
      85,
    ],
    [
      "with the manual's recursive crawl",
      `const start = "/";
      ${recipe("quota.md", "A recursive crawl").replace('"1s"', '"20ms"')}
      return seen.length;`,
      85,
    ],
    [
      "with a maxWait, which keeps the process alive",
      `const quota = new Quota({ limit: 1 });
      await quota.run(() => quota.run(() => {}, { maxWait: "50ms" }));`,
      "ERR_MAX_WAIT",
    ],
    [
      "on a test's clock",
      `const { ManualClock } = await import("timevalue/testing");
      const quota = new Quota({ limit: 1, clock: new ManualClock() });
      await quota.run(() => quota.run(() => {}));`,
      "never settled",
    ],
    [
      "under fake timers",
      `(await import("@sinonjs/fake-timers")).install({ toFake: ["setTimeout", "clearTimeout"] });
      const quota = new Quota({ limit: 1 });
      await quota.run(() => quota.run(() => {}));`,
      "never settled",
    ],
  ])("%s", async (_, source, outcome) => {
    expect(await outcomeOf(source)).toEqual([outcome, 0]);
  });

  test.each([
    ["on", "setImmediate(() => {})"],
    ["prependListener", "setTimeout(() => {})"],
    ["on", 'process.getBuiltinModule("node:fs").stat(".", () => {})'],
    ["on", 'process.getBuiltinModule("node:crypto").pbkdf2("a", "b", 2e5, 8, "sha1", () => {})'],
  ])("when a listener added by %s goes on four times with %s", async (add, work) => {
    const outcome = await outcomeOf(`const quota = new Quota({ limit: 1 });
      const { release } = await quota.acquire();
      const job = quota.run(() => "ran");
      let rounds = 0;
      const listener = () => (++rounds <= 4 ? ${work} : release());
      process.${add}("beforeExit", listener);
      return await job.finally(() => process.off("beforeExit", listener));`);
    expect(outcome).toEqual(["ran", 0]);
  });
});

test("there is one listener, and only while calls wait behind jobs", async () => {
  const outcome = await outcomeOf(`const counts = [];
    const count = () => counts.push(process.listenerCount("beforeExit"));
    const stop = new AbortController();
    const quotas = [1, 2].map(() => new Quota({ limit: 1, per: "1h", signal: stop.signal }));
    const each = (call) => quotas.flatMap((quota) => [1, 2].map((key) => call(quota, { key })));
    const permits = await Promise.all(each((quota, key) => quota.acquire(key)));
    count();
    const calls = Promise.allSettled(each((quota, key) => quota.acquire(key)));
    count();
    for (const { release } of permits) release();
    count();
    stop.abort();
    await calls;
    return counts;`);
  expect(outcome).toEqual([[0, 1, 0], 0]);
});
