// Under `overLoad: "sleep"`, the load is read on during the sleep, and a good reading ends it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { checkAsync } from "../../support/observer.js";

const CALLS = {
  run: (throttle) => throttle.run(() => {}),
  maybeSleep: (throttle) => throttle.maybeSleep(),
  maybeSleepSync: async (throttle) => throttle.maybeSleepSync(),
};

test("it lasts until the load is down and the least time has passed, or else as the first load says", () => {
  const ways = fc.constantFrom(...Object.keys(CALLS));
  const [first, later] = [fc.integer({ min: 4, max: 9 }), fc.array(fc.nat(20), { minLength: 1 })];
  return checkAsync(0.5, ways, fc.boolean(), first, later, fc.nat(60), async (...drawn) => {
    const [way, isAsync, firstLoad, laterLoads, leastTenths] = drawn;
    const loadIn = (second) => (second === 0 ? firstLoad : laterLoads[second % laterLoads.length]);
    const [clock, sleeps] = [new ManualClock(), []];
    const read = () => loadIn(clock.monotonic().sec);
    const throttle = new NiceSleep({
      ...{ clock, maxLoad: 3, random: () => 0.5 },
      overLoadMinSleepTime: `${leastTenths * 100}ms`,
      loadFunction: isAsync && way !== "maybeSleepSync" ? async () => read() : read,
      onSleep: ({ reason, slept }) => sleeps.push([reason, slept.toMillis()]),
    });
    await CALLS[way](throttle);

    // A reading that is due at the very end is not taken.
    const isDown = (tenths) => loadIn(Math.floor(tenths / 10)) <= 3;
    const wasDown = (tenths) => tenths === leastTenths && tenths > 0 && isDown(tenths - 1);
    const most = leastTenths + 20 * (firstLoad - 3);
    let end = leastTenths;
    while (end < most && !isDown(end) && !wasDown(end)) end++;
    expect([clock.monotonic().toMillis(), sleeps]).toEqual([end * 100, [["load", end * 100]]]);
  });
});

test("a good reading does not end the part of it that the share needs", async () => {
  const [clock, loads] = [new ManualClock(), [2500, 0]];
  const loadFunction = () => loads.shift() ?? 0;
  const throttle = new NiceSleep({
    clock,
    share: "25%",
    maxLoad: 1500,
    loadFunction,
    random: () => 1,
  });
  clock.work(10);
  expect((await throttle.maybeSleep()).format("units")).toBe("30s");
});

test("a job that has waited for its turn gets a new reading", async () => {
  const clock = new ManualClock();
  const loadFunction = () => (clock.monotonic().sec === 30 ? 9 : 0);
  const { run } = new NiceSleep({ clock, sleepFactor: 1e-9, maxLoad: 1, loadFunction });
  const [, start] = await Promise.all([run(() => clock.sleep(30)), run(() => clock.monotonic())]);
  expect(start.format("units")).toBe("33.5s");
});
