// When jobs on Redis start, and how many commands that takes.
// The server is real, and its time is the test's.
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { Quota } from "../../../../src/index.js";
import { follow, outcomes } from "../../../support/pending-clock.js";
import { overload, STORES, tap } from "../../../support/stores.js";

let open;
beforeEach(async (context) => void (open = await STORES.redis(context)));
// A real timer would go on renewing the leases of one test during the next.
beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

function setUp(options) {
  const { clock, store, client } = open();
  const sharer = () => new Quota({ limit: 5, per: "1h", clock, store, ...options });
  return { clock, sharer, quota: sharer(), ...tap({ clock, client }) };
}

const nothing = () => {};
const forever = () => new Promise(nothing);

test("a sharer whose calls time out still gets its turns beside a patient one", async () => {
  const { clock, store } = open();
  const [hasty, patient] = [1, 2].map(() => new Quota({ limit: 1, per: "100ms", clock, store }));
  const starts = [0, 0];
  for (let job = 0; job < 40; job++) patient.run(() => starts[1]++);
  for (let call = 0; call < 100; call++) {
    follow(hasty.run(() => starts[0]++, { maxWait: "500ms" }));
    await clock.advance("30ms");
  }
  expect(Math.min(...starts)).toBeGreaterThanOrEqual(13);
});

test.each([
  [1000, 250, 3],
  [4, 6, 2],
])("at a limit of %d, %d jobs that wait take %d commands", async (limit, jobs, commands) => {
  const { clock, quota, sent } = setUp({ limit });
  await quota.hold("1us");
  sent.length = 0;
  for (let job = 0; job < jobs; job++) quota.run(forever);
  await clock.advance("1us");
  while (quota.waiting > Math.max(jobs - limit, 0)) await clock.advance(0n);
  await clock.advance(0n);
  expect([quota.running, sent.length]).toEqual([Math.min(jobs, limit), commands]);
});

test("a call behind its own Quota's job asks nothing more, and is told the wait", async () => {
  const { clock, quota, sent, millis } = setUp({ limit: 1, per: "1s" });
  const { release } = await quota.acquire();
  const next = follow(quota.run(millis));
  await clock.advance(0n);
  sent.length = 0;
  const hasty = quota.run(nothing, { maxWait: "10s" }).catch(({ retryAfter }) => retryAfter.sec);
  await clock.advance("20s");
  expect([sent.length, await hasty]).toEqual([0, 1]);
  release();
  await clock.advance("2s");
  expect(next.outcome).toBe(21_000);
});

test("a cap waits for its own jobs without polling, and polls for a sharer's", async () => {
  const { clock, quota, sharer, sent, wait, millis } = setUp({ limit: 2, per: 0 });
  await quota.run(nothing);
  sent.length = 0;
  const seen = [500, 500, 0].map((ms) =>
    follow(quota.run(() => wait(ms).then(millis), { cost: 2 })),
  );
  await clock.advance("499ms");
  expect(sent.length).toBe(2);
  await clock.advance("2ms");
  seen.push(follow(sharer().run(millis)));
  await clock.advance("1s");
  // The sharer has waited for 500 ms, so it may look an eighth of that late.
  expect(outcomes(seen)).toEqual([
    500,
    1000,
    1000,
    expect.toSatisfy((ms) => ms >= 1000 && ms <= 1063),
  ]);
});

test("a cap whose own jobs have ended still polls for a sharer's", async () => {
  const { clock, quota, sharer, wait, millis } = setUp({ limit: 1, per: 0 });
  await quota.run(nothing);
  sharer().run(() => wait(95));
  await clock.advance(0n);
  const next = follow(quota.run(millis));
  await clock.advance("2s");
  expect(next.outcome).toBe(101);
});

test("a per of over 100 years is refused by name", () => {
  expect(setUp({ per: "36525d" }).quota.options.per.sec).toBe(3_155_760_000);
  expect(() => setUp({ per: "36525d 1us" })).toThrow("per must be at most 100 years");
});

test("a smaller cost is asked for as soon as a larger one that was refused has gone", async () => {
  const { clock, quota, millis } = setUp();
  await quota.run(nothing, { cost: 3 });
  const seen = [3, 2].map((cost) => follow(quota.run(millis, { cost, maxWait: 0 })));
  await clock.advance("1s");
  expect(outcomes(seen)).toEqual([expect.stringContaining("maxWait"), 0]);
});

test("a job asks for nothing during its own Quota's hold", async () => {
  const { clock, quota, sent } = setUp();
  await quota.hold("1s");
  sent.length = 0;
  const job = follow(quota.run(() => "ran"));
  await clock.advance("999ms");
  expect(sent.length).toBe(0);
  await clock.advance("1ms");
  expect(job.outcome).toBe("ran");
});

test("a hold with no key gives back the grants of every key, and stops only this Quota's", async () => {
  const { clock, quota, sharer, millis } = setUp({ limit: 1 });
  const seen = [follow(quota.run(millis, { key: "a" }))];
  await quota.hold("10s");
  expect(await sharer().available({ key: "a" })).toBe(1);
  seen.push(...[undefined, "b"].map((key) => follow(sharer().run(millis, { key }))));
  await clock.advance("1m");
  expect(outcomes(seen)).toEqual([10_000, 10_000, 0]);
});

test("a grant is taken back even if the job's abort reached Redis before its round", async () => {
  const [{ clock, quota, link }, controller] = [setUp(), new AbortController()];
  await quota.available();
  let release;
  link.delay = new Promise((resolve) => (release = resolve));
  follow(quota.run(nothing, { signal: controller.signal }));
  link.delay = undefined;
  controller.abort();
  await clock.advance(0n).then(release);
  await clock.advance(0n);
  expect(await quota.available()).toBe(5);
});

test("a higher limit starts a refused job at once", async () => {
  const { clock, quota, millis } = setUp({ limit: 1 });
  const seen = [1, 2].map(() => follow(quota.run(millis)));
  await clock.advance("100ms");
  quota.configure({ limit: 2 });
  await clock.advance("1s");
  expect(outcomes(seen)).toEqual([0, 100]);
});

test("a lower limit takes back the last grants, and no more than it must", async () => {
  const { clock, quota, sharer, millis } = setUp();
  quota.hold("1us");
  const seen = [follow(quota.run(() => quota.configure({ limit: 3 })))];
  seen.push(...[1, 2, 3, 4].map(() => follow(quota.run(millis))));
  await clock.advance("1us");
  expect(outcomes(seen)).toEqual([undefined, 0, 0, "pending", "pending"]);
  // Of the old limit of 5, three have been used and one is claimed.
  expect(await sharer().run(millis, { maxWait: 0 })).toBe(0);
});

test("maxWait ends a wait far back in a line whose jobs end during every round trip", async () => {
  const { clock, quota, millis } = setUp({ limit: 1, per: 0 });
  for (let job = 0; job < 30; job++) quota.run(() => (clock.time += 5000n));
  const failedAt = quota.run(nothing, { maxWait: "22ms" }).catch(millis);
  await clock.advance(0n);
  expect(await failedAt).toBe(30);
});

test("a grant that has waited for over a second is asked for again", async () => {
  const { clock, quota, sharer, millis } = setUp();
  quota.hold("1us");
  const block = () => (sharer().hold("1m"), (clock.time += 1_001_000n));
  const seen = [block, millis].map((job) => follow(quota.run(job)));
  await clock.advance("2m");
  expect(seen[1].outcome).toBe(60_000);
});

describe("a lease belongs to the line", () => {
  test("so jobs start although each caller times out during its round trip", async () => {
    const { clock, quota, link, wait, millis } = setUp({ per: 0 });
    const [starts, running] = [[], { now: 0, most: 0 }];
    const job = async () => {
      starts.push(millis());
      running.most = Math.max(running.most, ++running.now);
      await wait(50);
      running.now--;
    };
    link.replyMs = 20;
    await overload(clock, 2000, (signal) => quota.run(job, { signal }));
    // Each of the 5 places takes 50 ms for a job and one or two round trips.
    expect(starts.filter((at) => at >= 1000).length).toBeGreaterThanOrEqual(55);
    expect(running.most).toBe(5);
  });

  test.each([
    [[3], [2], [20, 3]],
    [
      [3, 1],
      [1, 2],
      [20, 20, 2],
    ],
    [[1, 1], [2], [40, 3]],
  ])(
    "leases of %j, left to costs of %j, give the starts and room %j",
    async (gone, costs, seen) => {
      const [{ clock, quota, link, millis }, controller] = [setUp(), new AbortController()];
      await quota.hold("1us");
      for (const cost of gone) follow(quota.run(nothing, { cost, signal: controller.signal }));
      link.replyMs = 20;
      await clock.advance("1us");
      const starts = costs.map((cost) => follow(quota.run(millis, { cost })));
      controller.abort();
      await clock.advance("1s");
      link.replyMs = 0;
      expect([...outcomes(starts), await quota.available()]).toEqual(seen);
    },
  );
});

describe("a lease's age counts from the asking", () => {
  test("so a reply that is 4 s late starts nothing during a sharer's hold", async () => {
    const { clock, quota, sharer, link, millis } = setUp();
    await quota.available();
    link.replyMs = 4000;
    const job = follow(quota.run(millis));
    link.replyMs = 0;
    await clock.advance("300ms").then(() => sharer().hold("60s"));
    await clock.advance("2m");
    expect(job.outcome).toBe(60_300);
  });

  test.each([
    [1000, [1000, 3000]],
    [1500, [3000, 6000]],
    [5000, [10_000, 20_000]],
    [5001, []],
  ])("at a round trip of %d ms, jobs start at %j", async (replyMs, expected) => {
    const [{ clock, quota, link, millis }, starts] = [setUp({ limit: 1, per: 0 }), []];
    await quota.available();
    link.replyMs = replyMs;
    // The second asks while the first runs, and so needs two round trips.
    [1, 2].forEach(() => quota.run(() => starts.push(millis())));
    await clock.advance("1m");
    expect(starts).toEqual(expected);
  });

  test("and the next call is under the strict rule again", async () => {
    const { clock, quota, link, millis } = setUp();
    await quota.available();
    const seen = [];
    for (const replyMs of [1500, 0, 1500]) {
      link.replyMs = replyMs;
      seen.push(follow(quota.run(millis)));
      await clock.advance("10s");
    }
    expect(outcomes(seen)).toEqual([3000, 10_000, 23_000]);
  });
});

test("sharers behind an older claim sleep, and are told the true wait", async () => {
  const { clock, quota, sharer, sent, millis } = setUp({ limit: 30_000, per: "1m" });
  await quota.run(nothing, { cost: 20_000 });
  await clock.advance("6s");
  const seen = [15_000, ...Array(8).fill(100)].map((cost) =>
    follow(sharer().run(millis, { cost })),
  );
  const refusal = await sharer()
    .run(nothing, { cost: 100, maxWait: 0 })
    .catch((error) => error);
  await clock.advance("500ms");
  sent.length = 0;
  await clock.advance("10s");
  expect([sent.length, refusal.retryAfter.format("units")]).toEqual([90, "54s"]);
  await clock.advance("1m");
  expect(outcomes(seen)).toEqual(Array(9).fill(60_000));
});

describe.each(["signal", "maxWait"])("when most callers give up by %s", (way) => {
  test.each([1, 4, 16, 100])("%d sharers still use their limit, and keep it", async (count) => {
    const { clock, sharer, wait, millis } = setUp({ limit: 1, per: "100ms" });
    const [sharers, starts] = [Array.from({ length: count }, sharer), []];
    for (let call = 0; call < 121; call++) {
      const controller = new AbortController();
      if (way === "signal") wait(300).then(() => controller.abort());
      const options = way === "signal" ? { signal: controller.signal } : { maxWait: "300ms" };
      follow(sharers[call % count].run(() => starts.push(millis()), options));
      await clock.advance("33ms");
    }
    await clock.advance("300ms");
    // At most 43 fit.
    expect(starts.length).toBeGreaterThanOrEqual(38);
    expect(starts.filter((at, index) => at - starts[index - 1] < 100)).toEqual([]);
  });
});

test.each([0, "20s"])(
  "with a per of %s, a line behind a lasting claim stays cheap",
  async (per) => {
    const { clock, quota, sharer, sent } = setUp({ per });
    const permit = await quota.acquire({ cost: 3 });
    if (per) permit.release();
    for (const cost of [5, 1]) sharer().run(forever, { cost });
    await clock.advance("10s");
    const before = sent.length;
    await clock.advance("9900ms");
    expect(sent.length - before).toBeLessThanOrEqual(2 * 10);
  },
);

test("a claim is no certain wait, and one that is given up delays others by a second at most", async () => {
  const [{ clock, quota, sharer, millis }, controller] = [setUp(), new AbortController()];
  await quota.run(nothing);
  follow(quota.run(nothing, { cost: 5, signal: controller.signal }));
  const small = follow(sharer().run(millis, { maxWait: "2s" }));
  await clock.advance("300ms").then(() => controller.abort());
  await clock.advance("5s");
  expect(small.outcome).toBe(1000);
});

test.each([2, 8])(
  "%d sharers keep a cap of 1 busy for nine tenths of the time, in equal turns",
  async (count) => {
    const { clock, sharer, wait } = setUp({ limit: 1, per: 0 });
    const turns = Array(count).fill(0);
    for (const who of turns.keys()) {
      const { run } = sharer();
      for (let job = 0; job < 40; job++) run(() => wait(200).then(() => turns[who]++));
    }
    await clock.advance("8s");
    expect(turns.reduce((sum, turn) => sum + turn)).toBeGreaterThanOrEqual(36);
    expect(Math.max(...turns) - Math.min(...turns)).toBeLessThanOrEqual(1);
  },
);

test("a deadline is judged by a fresh answer, however slow the polling has become", async () => {
  const { clock, quota, sharer, wait, millis } = setUp({ limit: 1, per: 0 });
  quota.run(() => wait(9980));
  const next = follow(sharer().run(millis, { maxWait: "10s" }));
  await clock.advance("11s");
  expect(next.outcome).toBe(10_000);
});

test("a claim that could not be taken back does not block its own Quota", async () => {
  const [{ clock, quota, sharer, link, millis }, controller] = [
    setUp({ limit: 1, per: 0 }),
    new AbortController(),
  ];
  const permit = await sharer().acquire({ key: "a" });
  follow(quota.run(nothing, { key: "a", signal: controller.signal }));
  await clock.advance(0n);
  link.isDown = true;
  controller.abort();
  link.isDown = false;
  permit.release();
  expect(await quota.run(millis, { key: "a", maxWait: 0 })).toBe(0);
});

test("the last job does not wait for what other keys send after its end", async () => {
  const { clock, quota, link, millis } = setUp({ limit: 1 });
  for (const key of [0, 1, 2]) await quota.run(nothing, { key });
  link.replyMs = 20;
  const job = follow(quota.run(nothing).then(millis));
  for (let call = 0; call < 20; call++) {
    follow(quota.run(nothing, { key: call % 3, maxWait: 0 }));
    await clock.advance("7ms");
  }
  expect(job.outcome).toBeLessThanOrEqual(40);
});

test("available() is Redis's answer while a call only awaits its reply", async () => {
  const { clock, quota, link } = setUp({ limit: 1000 });
  await quota.available();
  link.replyMs = 2;
  const readings = [];
  for (let call = 0; call < 30; call++) {
    quota.run(nothing);
    readings.push(follow(quota.available()));
    await clock.advance("1ms");
  }
  await clock.advance("1s");
  expect(Math.min(...outcomes(readings))).toBeGreaterThanOrEqual(970);
});

test("ends are gathered while a batch is on its way, but the last goes at once", async () => {
  const { quota, sent } = setUp({ limit: 300 });
  const permits = await Promise.all(Array.from({ length: 250 }, () => quota.acquire()));
  sent.length = 0;
  for (const { release } of permits) release();
  // The first goes alone, and the other 249 in batches of 100.
  expect(sent.length).toBe(4);
  expect(await quota.available()).toBe(50);
});

describe("a round that overtakes an end", () => {
  /** Delays the commands that `act` sends by 100 ms. */
  function sendLate({ link, wait }, act) {
    link.delay = wait(100);
    act();
    link.delay = undefined;
  }

  test.each([
    ["is asked again if it was refused", { per: 0 }, 5, 5, 100],
    ["loses its grant if the end raises a cost", {}, 1, 5, expect.stringContaining("maxWait")],
    ["keeps a grant that the end cannot change", {}, 1, 1, 0],
  ])("%s", async (_, options, cost, finalCost, outcome) => {
    const scene = setUp(options);
    const { clock, quota, millis } = scene;
    const { setCost, release } = await quota.acquire({ cost });
    sendLate(scene, () => release(setCost(finalCost)));
    const next = follow(quota.run(millis, { maxWait: 0 }));
    await clock.advance("1s");
    expect(next.outcome).toEqual(outcome);
  });

  test("does not count it in available()", async () => {
    const scene = setUp({ per: 0 });
    sendLate(scene, (await scene.quota.acquire()).release);
    const room = follow(scene.quota.available());
    await scene.clock.advance("1s");
    expect(room.outcome).toBe(5);
  });

  test("is not refused for its own lease, which came too late in a failover", async () => {
    const { clock, quota, link, sent, wait, millis } = setUp({ limit: 1 });
    await quota.available();
    link.replyMs = 1500;
    const job = follow(quota.run(millis, { maxWait: 0 }));
    link.replyMs = 0;
    // The next command gives that lease back.
    const [late, next] = [wait(1600), sent.length + 1];
    Object.defineProperty(link, "delay", { get: () => sent.length === next && late });
    await clock.advance("2s");
    expect(job.outcome).toBe(1600);
  });

  test("and one that does not, costs no more than its own round trip", async () => {
    const { quota, sent } = setUp({ limit: 1 });
    const { release } = await quota.acquire();
    sent.length = 0;
    release();
    await expect(quota.acquire({ maxWait: 0 })).rejects.toThrow("maxWait");
    // One ends the permit, one is refused, and one gives up the place in the line.
    expect(sent.length).toBe(3);
  });
});

test("idle gives back a lease that is granted after its caller gave up", async () => {
  const [{ clock, quota, sharer, link, wait }, controller] = [setUp(), new AbortController()];
  await quota.available();
  link.delay = wait(100);
  follow(quota.run(nothing, { signal: controller.signal }));
  link.delay = undefined;
  controller.abort();
  const room = follow(quota.idle().then(() => sharer().available()));
  await clock.advance("1s");
  expect([room.outcome, await sharer().available()]).toEqual([5, 5]);
});

describe("with the timer of the renewals", () => {
  /** Moves the server's time and that of the renewals together. */
  async function pass(clock, seconds) {
    for (let left = seconds; left > 0; left--) {
      await clock.advance("1s");
      vi.advanceTimersByTime(1000);
    }
    await clock.advance(0n);
  }

  test.each([4, 9])("in an outage of 19 s from second %d, a job keeps its lease", async (from) => {
    const { clock, quota, link } = setUp({ per: 0 });
    quota.run(forever);
    await pass(clock, from);
    link.isDown = true;
    await pass(clock, 19);
    link.isDown = false;
    for (let left = 20; left > 0; left--) {
      await clock.advance("1s");
      expect(await quota.available()).toBe(4);
      vi.advanceTimersByTime(1000);
    }
  });

  test("in an outage each call costs one command, and nothing stays in use", async () => {
    const { quota, link, sent } = setUp();
    link.isDown = true;
    for (let call = 0; call < 500; call++) {
      await expect(call % 9 < 8 ? quota.run(nothing) : quota.available()).rejects.toThrow("down");
    }
    expect(sent.length).toBeLessThanOrEqual(502);
    link.isDown = false;
    expect([await quota.run(() => "ran"), await quota.available()]).toEqual(["ran", 4]);
  });

  test("that is so after many ends have failed, and all of them count later", async () => {
    const { clock, quota, link, sent } = setUp({ limit: 1000 });
    const permits = await Promise.all(Array.from({ length: 250 }, () => quota.acquire()));
    link.isDown = true;
    for (const { setCost, release } of permits) release(setCost(4));
    await clock.advance(0n);
    sent.length = 0;
    await expect(quota.run(nothing)).rejects.toThrow("down");
    expect(sent.length).toBe(1);
    link.isDown = false;
    await expect(quota.run(nothing, { maxWait: 0 })).rejects.toThrow("maxWait");
  });

  test("an outage over many keys keeps 1,000 of them, and costs 2 commands a second", async () => {
    const { clock, quota, sharer, link, sent } = setUp({ per: "24h" });
    const failOn = async (prefix) => {
      for (let key = 0; key < 1500; key++) {
        await quota.run(nothing, { key: prefix + key }).catch(nothing);
      }
    };
    const { setCost, release } = await quota.acquire({ key: "raised" });
    link.isDown = true;
    await failOn("before");
    release(setCost(4));
    await failOn("after");
    await clock.advance(0n);
    sent.length = 0;
    await pass(clock, 60);
    expect(sent.length).toBe(120);
    sent.length = 0;
    link.isDown = false;
    await pass(clock, 5);
    await pass(clock, 1);
    expect([sent.length, vi.getTimerCount()]).toEqual([expect.toBeOneOf([1000, 1001]), 0]);
    expect(await sharer().available({ key: "raised" })).toBe(1);
  });

  test("a retry that hangs stops no other key", async () => {
    const { clock, quota, sharer, link, sent } = setUp({ per: 0 });
    const permits = await Promise.all([1, 2, 3].map((key) => quota.acquire({ key })));
    link.isDown = true;
    for (const { release } of permits) release();
    await clock.advance(0n);
    link.isDown = false;
    Object.defineProperty(link, "delay", { get: () => sent.at(-1).endsWith(":1") && forever() });
    await pass(clock, 5);
    expect(await Promise.all([2, 3].map((key) => sharer().available({ key })))).toEqual([5, 5]);
  });

  test("a renewal that its job's end overtakes leaves no lease", async () => {
    const { clock, quota, sharer, link, wait } = setUp();
    const { release } = await quota.acquire();
    link.delay = wait(5500);
    await pass(clock, 5);
    link.delay = undefined;
    release();
    await pass(clock, 7);
    expect(await sharer().available()).toBe(4);
  });

  test.each(["start", "renewal"])(
    "a %s that times out, and runs after the end that followed it, leaves no lease",
    async (action) => {
      const { clock, quota, sharer, link, sent, wait } = setUp({ per: 0 });
      await quota.available();
      const [late, which] = [wait(14_000), sent.length + (action === "start" ? 1 : 2)];
      Object.defineProperty(link, "delay", { get: () => sent.length === which && late });
      const job = follow(quota.run(() => wait(6000)));
      for (let left = 20; left > 0; left--) {
        await clock.advance("1s");
        await vi.advanceTimersByTimeAsync(1000);
      }
      await clock.advance(0n);
      const outcome = action === "start" ? "Redis has not replied for 5 s" : undefined;
      expect([job.outcome, await sharer().available()]).toEqual([outcome, 5]);
    },
  );

  test("maxWait does not count the time behind other keys' commands, while Redis replies", async () => {
    const { clock, quota, link } = setUp();
    await quota.available();
    link.replyMs = 100;
    const calls = Array.from({ length: 6000 }, (_, key) => quota.acquire({ key, maxWait: 0 }));
    const all = follow(Promise.all(calls).then(({ length }) => length));
    for (let left = 13; left > 0; left--) {
      await clock.advance("100ms");
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(all.outcome).toBe(6000);
  });

  test("idle takes any reply as a sign of life", async () => {
    const { clock, quota, link, wait, millis } = setUp();
    const { release } = await quota.acquire();
    link.delay = wait(1000);
    release();
    link.delay = undefined;
    const idler = follow(quota.idle().then(millis));
    for (let left = 12; left > 0; left--) {
      await quota.available({ key: "other" });
      await clock.advance("100ms");
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(idler.outcome).toBe(1000);
  });

  test("ends do not wait behind the 500 commands in flight", async () => {
    const { clock, quota, link, wait, millis, sent } = setUp();
    await quota.available();
    const ending = wait(1);
    const jobs = Array.from({ length: 1200 }, (_, key) => quota.run(() => ending, { key }));
    const all = follow(Promise.all(jobs).then(millis));
    while (quota.waiting > 0) await clock.advance(0n);
    link.replyMs = 200;
    sent.length = 0;
    await clock.advance("1ms");
    expect(sent.length).toBe(1200);
    for (let left = 7; left > 0; left--) {
      await clock.advance("100ms");
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(all.outcome).toBe(201);
  });

  test("idle does not wait for an outage, and afterwards sends what has failed", async () => {
    const { quota, sharer, link } = setUp({ per: 0 });
    await quota.run(() => (link.isDown = true), { key: "a" });
    await quota.idle();
    link.isDown = false;
    expect(await sharer().available({ key: "a" })).toBe(4);
    await quota.idle();
    expect(await sharer().available({ key: "a" })).toBe(5);
  });

  test("the last job, and idle, each wait 250 ms for a server that does not answer", async () => {
    const { clock, quota, link } = setUp();
    const end = () => void (link.delay = forever());
    for (const call of [() => quota.run(end), () => quota.idle()]) {
      const waiter = follow(call());
      await clock.advance(0n);
      await vi.advanceTimersByTimeAsync(249);
      expect(waiter.outcome).toBe("pending");
      await vi.advanceTimersByTimeAsync(2);
      expect(waiter.outcome).toBe(undefined);
    }
  });

  test("idle goes on waiting for as long as Redis goes on confirming", async () => {
    const { clock, quota, link, millis } = setUp();
    const permits = await Promise.all([1, 2, 3].map((key) => quota.acquire({ key })));
    for (const { release } of permits) release((link.replyMs += 200));
    const idler = follow(quota.idle().then(millis));
    for (let left = 10; left > 0; left--) {
      await clock.advance("100ms");
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(idler.outcome).toBe(600);
  });

  test("a job that is no longer the last gives its result at once", async () => {
    const { clock, quota, link } = setUp();
    const first = follow(quota.run(() => void (link.delay = forever())));
    await clock.advance(0n);
    link.delay = undefined;
    quota.run(forever, { key: "next" });
    await clock.advance(0n);
    expect(first.outcome).toBe(undefined);
  });

  test("an aborted Quota stops trying, unless a lease does not cover a cost", async () => {
    const controller = new AbortController();
    const { clock, quota, link, sent } = setUp({ signal: controller.signal });
    const permits = await Promise.all(["a", "b", "c"].map((key) => quota.acquire({ key })));
    link.isDown = true;
    permits.forEach(({ setCost, release }, cost) => release(setCost(cost)));
    controller.abort();
    await pass(clock, 6);
    expect(vi.getTimerCount()).toBe(1);
    sent.length = 0;
    await pass(clock, 5);
    expect(sent).toEqual([expect.stringMatching(/:c$/)]);
  });

  test("a process that renews nothing gives its cost back after its lease and per", async () => {
    const { clock, quota, sharer, millis } = setUp({ limit: 1, per: "2s" });
    await quota.acquire();
    const next = follow(sharer().run(millis));
    await clock.advance("1m");
    expect(next.outcome).toBe(32_000);
  });

  test("a wait for a sharer's long job asks less and less often", async () => {
    const { clock, quota, sharer, sent, millis } = setUp({ limit: 1, per: 0 });
    const permit = await quota.acquire();
    const next = follow(sharer().run(millis));
    await pass(clock, 10);
    const before = sent.length;
    await pass(clock, 30);
    // It asks once a second, and the long job is renewed every 5 s.
    expect([before < 65, sent.length - before]).toEqual([true, 30 + 6]);
    permit.release();
    await pass(clock, 1);
    expect(next.outcome).toBeLessThanOrEqual(41_000);
  });

  test.each([
    [80, 0],
    [100, 5],
  ])(
    "in an outage of %d s, a corrected cost is sent for as long as it can matter",
    async (seconds, room) => {
      const { clock, quota, sharer, link } = setUp({ per: "1m" });
      await quota.run(({ setCost }) => (setCost(5), (link.isDown = true)), { key: "a" });
      await pass(clock, seconds);
      link.isDown = false;
      await pass(clock, 15);
      expect([vi.getTimerCount(), await sharer().available({ key: "a" })]).toEqual([0, room]);
    },
  );
});
