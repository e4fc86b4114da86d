// The recipes of docs/quota.md as they are printed, and the example client, against real servers.
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import * as timevalue from "../../../src/index.js";
import { scratchFolder, start } from "../../support/child.js";
import { serve, startNginx } from "../../support/http.js";
import { recipe, runRecipe, section } from "../../support/manual.js";
import { needs, SIGNALS } from "../../support/needs.js";
import { follow, PendingClock } from "../../support/pending-clock.js";
import { CLIENTS, startRedis } from "../../support/redis.js";
import { scaled } from "../../support/scale.js";
import { ManualClock } from "../../../src/testing/index.js";

afterEach(() => void vi.useRealTimers());

const { Quota } = timevalue;
const use = (heading, result, scope) =>
  runRecipe(recipe("quota.md", heading), { ...timevalue, ...scope }, result);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A scope in which every Quota goes by this clock. */
const on = (clock) => ({
  Quota: function (options) {
    return new Quota({ ...options, clock });
  },
});

/** What servers send as Retry-After with a clock of their own, and the seconds that it means. */
const DATE = "Tue, 04 Feb 2031 10:00:00 GMT";
const HEADERS = [
  ["7", 7],
  [["3", "7"], 7],
  ["Tue, 04 Feb 2031 10:00:07 GMT", 7],
  ["Tuesday, 04-Feb-31 10:00:07 GMT", 7],
  ["Tue Feb  4 10:00:07 2031", 7],
  ...["", "-1", "0", "1927965607", DATE].map((header) => [header, 0]),
];

test("a stream keeps its permit until it is read, broken off or failed", async () => {
  const [open, seen] = [new Set(), { most: 0, closed: 0 }];
  const url = await serve(async ({ url }, reply) => {
    reply.on("close", () => seen.closed++).write("first");
    if (url === "/broken") return;
    // Only the client knows when it has broken a stream off, so those are not counted.
    seen.most = Math.max(seen.most, open.add(reply).size);
    await timevalue.sleep("20ms");
    open.delete(reply);
    if (url === "/failed") reply.destroy();
    else reply.end("last");
  });
  const [streams, chunksOf] = await use("A stream", "[streams, chunksOf]");
  const read = async (kind) => {
    let text = "";
    for await (const chunk of chunksOf(`${url}/${kind}`)) {
      text += Buffer.from(chunk);
      if (kind === "broken") break;
    }
    return text;
  };
  const kinds = ["read", "broken", "failed"].flatMap((kind) => Array(8).fill(kind));
  const results = await Promise.all(kinds.map((kind) => read(kind).catch(() => "error")));
  const expected = { read: "firstlast", broken: "first", failed: "error" };
  expect(results).toEqual(kinds.map((kind) => expected[kind]));
  expect([seen.most <= 4, streams.running]).toEqual([true, 0]);
  await expect.poll(() => seen.closed).toBe(24);
});

test.each(HEADERS)("after a 429 with Retry-After %j, the waits grow", async (header, seconds) => {
  const [clock, arrivals] = [new ManualClock(), []];
  const url = await serve((_, reply) => {
    const status = arrivals.push(clock.monotonic().sec) === 6 ? 200 : 429;
    reply.writeHead(status, { "Retry-After": header, Date: DATE }).end("body");
  });
  const get = await use("A 429", "get", on(clock));
  expect([await get(url), await get(url)]).toEqual(
    [429, 200].map((status) => ({ status, text: "body" })),
  );
  const waits = arrivals.slice(1).map((at, index) => at - arrivals[index]);
  expect(waits).toEqual([1, 2, 4, 8, 16].map((least) => Math.max(least, seconds)));
});

test("with two limits under overload, each refusal comes within its maxWait", async () => {
  const [clock, waits, sent] = [new PendingClock(), [], []];
  const [requests, tokens] = [500, 30_000].map((limit) => new Quota({ limit, per: "1m", clock }));
  const ask = () =>
    requests.run((request) => {
      request.setCost(0);
      const job = async ({ setCost }) => {
        request.setCost(1);
        sent.push(clock.time);
        setCost(700);
      };
      return tokens.run(job, { cost: 2000, maxWait: "5s" });
    });
  for (let second = 0; second < 120; second++) {
    const cameAt = clock.time;
    times(17, () => ask().catch(() => waits.push(Number(clock.time - cameAt))));
    await clock.advance("1s");
  }
  await clock.advance("5s");
  expect([sent.length + waits.length, Math.max(...waits) <= 5e6]).toEqual([2040, true]);
  // The 42nd would need 41 × 700 + 2,000 tokens.
  expect(sent.filter((at) => at < 60e6).length).toBe(41);
});

describe("a large input", () => {
  function runOn(lines, lookUp) {
    const file = join(scratchFolder(), "input");
    for (let first = 0; first < lines; first += 1000) {
      appendFileSync(file, times(1000, (index) => `${first + index}\n`).join(""));
    }
    const source = `
      import { createReadStream } from "node:fs";
      import { createInterface } from "node:readline";
      import { Quota, sleep } from "timevalue";
      const [file, seen] = [${JSON.stringify(file)}, { started: 0, ended: 0, saved: 0 }];
      const lookUp = async (line) => {
        seen.started++;
        try { ${lookUp}; return line; } finally { seen.ended++; }
      };
      const save = (line) => { if (line !== String(seen.saved++)) throw new Error("out of order"); };
      try { ${recipe("quota.md", "A large input")} } catch (error) { seen.error = error.message; }
      console.log(JSON.stringify(seen));`;
    const args = ["--max-old-space-size=32", "--input-type=module", "-e", source];
    return start(process.execPath, args).done.then(({ stdout }) => JSON.parse(stdout));
  }

  test("passes in order, in a small heap", async () => {
    const lines = scaled(5_000_000, 200_000);
    const seen = await runOn(lines, "for (let left = line % 3; left > 0; left--) await null");
    expect(seen).toEqual({ started: lines, ended: lines, saved: lines });
  });

  test("leaves nothing running after an error", async () => {
    const seen = await runOn(
      1000,
      'if (line === "150") throw new Error("bad"); await sleep("2ms")',
    );
    expect(seen).toMatchObject({ ended: seen.started, saved: 150, error: "bad" });
    expect(seen.started).toBeLessThanOrEqual(250);
  });

  test("saves what has started after SIGTERM", async (context) => {
    needs(context, SIGNALS);
    const seen = await runOn(
      9000,
      'if (line === "150") process.kill(process.pid); await sleep("2ms")',
    );
    const error = expect.stringContaining("aborted");
    expect(seen).toMatchObject({ ended: seen.started, saved: seen.started, error });
  });
});

test("a crawler keeps a second between the requests to a host, and not between hosts", async () => {
  const clock = new PendingClock();
  const download = async () => clock.monotonic().sec;
  const crawl = await use("A crawler", "crawl", { ...on(clock), download });
  const seen = follow(Promise.all(["a", "a", "b"].map((host) => crawl(`https://${host}.example`))));
  await clock.advance("5s");
  expect(seen.outcome).toEqual([0, 1, 0]);
});

test("an urgent call has at most one call of the batch ahead of it", async () => {
  const [api, sent] = [new Quota({ limit: 1 }), []];
  const inBackground = await use("Urgent calls beside a batch", "inBackground", { api });
  const batch = ["a", "b", "c"].map((name) => inBackground(async () => sent.push(name)));
  await Promise.all([...batch, api.run(() => sent.push("urgent"))]);
  expect(sent).toEqual(["a", "urgent", "b", "c"]);
});

describe("on Redis", () => {
  const passed = async (count, call) =>
    (await Promise.allSettled(times(count, () => call(() => true)))).filter((r) => r.value).length;

  test("each tenant has its plan's limit, and keeps its use when the plan changes", async (context) => {
    const client = await CLIENTS.redis.connect(await startRedis(context));
    const serve = await use("Limits by plan", "serve", { client });
    const counts = [];
    for (const [id, plan] of [
      [1, "free"],
      [2, "free"],
      [1, "paid"],
      [1, "free"],
    ]) {
      counts.push(await passed(1100, (job) => serve({ id, plan }, job)));
    }
    expect(counts).toEqual([10, 10, 990, 0]);
  });

  test("a daily limit lasts between runs, and resets at midnight", async (context) => {
    const [client, counts] = [await CLIENTS.redis.connect(await startRedis(context)), []];
    for (const time of ["2031-02-04T09:00Z", "2031-02-04T23:59Z", "2031-02-05T00:00Z"]) {
      const scope = { client, Date: Date.bind(undefined, time) };
      counts.push(await passed(150, await use("A limit that resets at midnight", "send", scope)));
    }
    expect(counts).toEqual([100, 0, 100]);
  });
});

describe("nginx", () => {
  const rows = section("quota.md", "nginx").matchAll(/`(rate=10r\/s)`(?:, `(.+?)`)? +\| `(.+?)`/g);
  const [plain, withBurst] = [...rows].map((row) => row.slice(1));

  async function refusals(url, options, count) {
    const { run } = new Quota(options);
    const get = () => fetch(`${url}/api`).then((reply) => reply.blob().then(() => reply.status));
    const statuses = await Promise.all(times(count, () => run(get)));
    return statuses.filter((status) => status !== 200).length;
  }

  test.for([plain, withBurst])(
    "%s %s refuses nothing from %s",
    async ([rate, burst, options], context) => {
      const url = await startNginx(context, rate, burst);
      expect(await refusals(url, await runRecipe("", {}, options), scaled(50, 15))).toBe(0);
    },
  );

  test("it refuses calls from a limit of 10 in a second", async (context) => {
    const url = await startNginx(context, plain[0]);
    expect(await refusals(url, { limit: 10, per: "1s" }, 10)).toBeGreaterThan(0);
  });
});

describe("the example client", () => {
  const run = (...args) =>
    start(process.execPath, ["--import", "tsx", "examples/api-client.ts", ...args]);
  const REPLY = '{"text":"Hello"}\n{"tokens":1}\n';

  test("gets no 429 from its own server", async () => {
    expect((await run().done).stdout).toMatch(/^60 requests in .+, 0 refused\n$/);
  });

  test("survives each kind of Retry-After", async () => {
    const headers = HEADERS.map(([header]) => header).map((header) =>
      [header].flat().map((text) => text.replace(/^[37]$|(?<=:00:0)7/, "1")),
    );
    const url = await serve(({ url }, reply) => {
      const id = Number(url.slice(1));
      if (!headers[id]) return reply.end(REPLY);
      reply.writeHead(429, { "Retry-After": headers[id], Date: DATE }).end("slow down");
      delete headers[id];
    });
    const stdout = expect.stringMatching(/^60 requests in .+, 10 refused\n$/);
    expect(await run(url).done).toMatchObject({ code: 0, stdout, stderr: "" });
  });

  test("on Ctrl-C, sends nothing more and reads the open streams to their ends", async (context) => {
    needs(context, SIGNALS);
    const replies = [];
    const client = run(
      await serve((_, reply) => replies.push(reply) && reply.write('{"text":""}\n')),
    );
    await expect.poll(() => replies.length).toBe(10);
    client.kill("SIGINT");
    await once(client.stderr, "data");
    for (const reply of replies) reply.end(REPLY);
    const stdout = expect.stringMatching(/^10 requests in /);
    const stderr = "api-client: interrupted; waiting for 10 replies\n";
    expect([await client.done, replies.length]).toMatchObject([{ code: 1, stdout, stderr }, 10]);
  });
});
