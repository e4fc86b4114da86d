// What a Quota sends to Redis, and when. The server is real, and its time is the test's.
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { Quota } from "../../../src/index.js";
import { follow, outcomes, us } from "../../support/pending-clock.js";
import { STORES } from "../../support/stores.js";

let open;
beforeEach(async (context) => void (open = await STORES.redis(context)));
afterEach(() => void vi.useRealTimers());

function setUp(options) {
  const { clock, store, client } = open();
  const sharer = () => new Quota({ limit: 5, per: "1h", clock, store, ...options });
  /** The arguments of each command, from the action on. `link` can fail or delay commands. */
  const [sent, link, send] = [[], { isDown: false }, client.evalsha];
  client.evalsha = (...args) => {
    sent.push(args.slice(3));
    if (link.delay) return link.delay.then(() => send(...args));
    return link.isDown ? Promise.reject(new Error("down")) : send(...args);
  };
  const count = (action) => sent.filter(([name]) => name === action).length;
  const wait = (ms) => clock.sleep(us(ms * 1000), new AbortController());
  const millis = () => Number(clock.time / 1000n);
  return { clock, quota: sharer(), sharer, sent, link, count, wait, millis };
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
  [1000, 250, [100, 100, 50]],
  [4, 6, [4, 2]],
])(
  "at a limit of %d, %d jobs that wait are asked for in batches of %j",
  async (limit, jobs, sizes) => {
    const { clock, quota, sent } = setUp({ limit });
    const holding = quota.hold(0);
    for (let job = 0; job < jobs; job++) quota.run(forever);
    await holding;
    while (quota.waiting > Math.max(jobs - limit, 0)) await clock.advance(0n);
    await clock.advance(0n);
    const starts = sent.filter(([action]) => action === "start");
    expect(starts.map((args) => (args.length - 6) / 2)).toEqual(sizes);
    expect(sent.filter(([action]) => action === "unclaim")).toEqual([]);
  },
);

test("a cap waits for its own jobs without polling, and polls for a sharer's", async () => {
  const { clock, quota, sharer, count, wait, millis } = setUp({ limit: 2, per: 0 });
  await quota.run(nothing);
  const seen = [500, 500, 0].map((ms) =>
    follow(quota.run(() => wait(ms).then(millis), { cost: 2 })),
  );
  await clock.advance("499ms");
  expect(count("start")).toBeLessThan(5);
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

test("a job asks for nothing until this process's hold has reached Redis", async () => {
  const { clock, quota, count } = setUp();
  quota.hold("1s");
  quota.run(nothing);
  expect(count("start")).toBe(0);
  await clock.advance("1s");
  expect(count("end")).toBe(1);
});

test("a grant is taken back even if the job's abort reached Redis before its question", async () => {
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
  const { clock, quota, millis, sent } = setUp();
  const holding = quota.hold(0);
  const seen = [follow(quota.run(() => quota.configure({ limit: 3 })))];
  seen.push(...[1, 2, 3, 4].map(() => follow(quota.run(millis))));
  await holding.then(() => clock.advance(0n));
  const ends = sent.filter(([action]) => action === "end").flatMap((args) => args.slice(4));
  expect([...outcomes(seen), ends.length / 3]).toEqual([undefined, 0, 0, "pending", "pending", 5]);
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
  const holding = quota.hold(0);
  const block = () => (sharer().hold("1m"), (clock.time += 1_001_000n));
  const seen = [block, millis].map((job) => follow(quota.run(job)));
  await holding.then(() => clock.advance("2m"));
  expect(seen[1].outcome).toBe(60_000);
});

describe("in an outage", () => {
  /** Moves the server's time and that of the renewals together. */
  async function pass(clock, seconds) {
    for (let left = seconds; left > 0; left--) {
      await clock.advance("1s");
      vi.advanceTimersByTime(1000);
    }
    await clock.advance(0n);
  }
  beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));

  test.each([4, 9])("of 19 s from second %d, a job keeps its lease", async (from) => {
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

  test.each([
    [80, 0],
    [100, 5],
  ])("of %d s, a corrected cost is sent for as long as it can matter", async (seconds, room) => {
    const { clock, quota, sharer, link } = setUp({ per: "1m" });
    await quota.run(({ setCost }) => (setCost(5), (link.isDown = true)), { key: "a" });
    await pass(clock, seconds);
    link.isDown = false;
    await pass(clock, 15);
    expect([await sharer().available({ key: "a" }), vi.getTimerCount()]).toEqual([room, 0]);
  });
});
