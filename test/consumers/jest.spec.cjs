/* global afterEach, expect, jest, test */
const { alarm, NiceSleep, sleep, sleepSync, TimeValue } = require("timevalue");
const { usleep } = require("timevalue/perl");
const { ManualClock } = require("timevalue/testing");
const { clocks, leavePending, realWaits, waits } = require("./fake-time.cjs");

const tick = (ms) => jest.advanceTimersByTime(ms);
afterEach(() => jest.useRealTimers());

test("every entry has the same classes", () => {
  expect(new ManualClock().now()).toBeInstanceOf(require("timevalue/value").TimeValue);
  expect(TimeValue.MAX.mul("1001/30000").toString()).toBe("300540215133191.066367");
  expect([sleepSync("1ms").ge("1ms"), usleep(10) >= 10]).toEqual([true, true]);
});

test("the environment's own signal aborts", async () => {
  const controller = new AbortController();
  const throttle = new NiceSleep({ signal: controller.signal, maxLoad: 1, loadFunction: () => 2 });
  const waiting = throttle.maybeSleep();
  controller.abort("stop");
  await expect(waiting).rejects.toBe("stop");
});

test("an alarm reaches its handler", async () => {
  const rang = jest.fn();
  process.once("SIGALRM", rang);
  alarm("1ms");
  while (rang.mock.calls.length === 0) await sleep("1ms");
  expect(rang).toHaveBeenCalledTimes(1);
});

test("fake timers are followed", async () => {
  jest.useFakeTimers();
  await waits(tick);
  await clocks(tick);
  leavePending(tick);
});

test("and leave nothing behind", realWaits);
