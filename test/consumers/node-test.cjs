const assert = require("node:assert/strict");
const { mock, test } = require("node:test");
const { gettimeofday } = require("timevalue");
const { clocks, leavePending, realWaits, waits } = require("./fake-time.cjs");

test("mock timers are followed", async ({ mock: { timers } }) => {
  const tick = (ms) => timers.tick(ms);
  timers.enable({ now: 5000 });
  assert.equal(String(gettimeofday()), "5.000000");
  await waits(tick);
  await clocks(tick);
  leavePending(tick);
});

test("and leave nothing behind", realWaits);

test("nor in the next test's mock", async (t) => {
  const tick = (ms) => mock.timers.tick(ms);
  t.after(() => mock.timers.reset());
  mock.timers.enable();
  leavePending(tick);
  mock.timers.reset();
  mock.timers.enable();
  let isDone = false;
  realWaits().then(() => (isDone = true));
  for (let ms = 0; ms < 500; ms++) await tick(1);
  assert.ok(isDone);
});

test("with setTimeout alone mocked, its time counts", ({ mock: { timers } }) => {
  timers.enable({ apis: ["setTimeout"] });
  return waits((ms) => timers.tick(ms), 60_000);
});

test("as does that of a fake which is not recognised", (t) => {
  const [real, pending] = [setTimeout, new Set()];
  let now = 0;
  t.after(() => (globalThis.setTimeout = real));
  globalThis.setTimeout = (wake, ms) => pending.add({ wake, due: now + ms }).size;
  const tick = (ms) => {
    now += ms;
    for (const timer of pending) if (timer.due <= now && pending.delete(timer)) timer.wake();
  };
  return waits(tick, 60_000);
});
