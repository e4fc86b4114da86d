// What must hold under any fake timers, for each tool to run. `tick` moves fake time by so many ms.
const assert = require("node:assert/strict");
const { every, NiceSleep, RateLimit, sleep, Stopwatch } = require("timevalue");

async function takesExactly(ms, tick, promise) {
  let isDone = false;
  promise.then(() => (isDone = true));
  for (const [step, expected] of [
    [0, false],
    [ms - 1, false],
    [1, true],
  ]) {
    tick(step);
    for (let hop = 0; hop < 50; hop++) await null;
    assert.equal(isDone, expected);
  }
  return promise;
}

/** These need only the timers to be fake. Real time passes too, so it takes up to `slackMs` less. */
exports.waits = async (tick, slackMs = 0) => {
  const takes = async (ms, promise) => {
    if (slackMs === 0) return takesExactly(ms, tick, promise);
    await takesExactly(ms - slackMs, tick, new Promise((done) => setTimeout(done, ms - slackMs)));
    assert.equal(await Promise.race([promise, "pending"]), "pending");
    tick(slackMs + 1);
    return promise;
  };
  const HOUR = 3_600_000;
  assert.ok((await takes(HOUR, sleep("1h"))).ge("1h"));
  const ticks = every("1h");
  for (const index of [1, 2]) assert.equal((await takes(HOUR, ticks.next())).value.index, index);
  const { signal } = new AbortController();
  const limit = new RateLimit({ rate: 1, per: "1h", signal });
  await limit.take();
  for (let take = 0; take < 2; take++) await takes(HOUR, limit.take(1, { signal }));
  // Each reading of the load would need a timer, and so a tick, of its own.
  const load = { maxLoad: 1, loadFunction: () => 2, loadInterval: "2h" };
  const throttle = new NiceSleep({ ...load, minSleepTime: "1h", signal });
  assert.ok((await takes(HOUR, throttle.maybeSleep())).ge("1h"));
};

/** These need the clock to be fake as well. */
exports.clocks = async (tick) => {
  const [watch, throttle] = [new Stopwatch(), new NiceSleep({ share: "25%" })];
  await throttle.run(() => tick(1000));
  assert.equal(
    await takesExactly(
      3000,
      tick,
      throttle.run(() => "ran"),
    ),
    "ran",
  );
  assert.equal(String(watch.elapsed()), "4.000000");
};

const limit = new RateLimit({ rate: 100 });
const throttle = new NiceSleep({ share: "50%", minSleepTime: "5ms", quantum: 0 });

/** Leaves waits pending, on throttles that outlive the test too. */
exports.leavePending = (tick) => {
  tick(1);
  for (const wait of [sleep("1s"), limit.take(), limit.take(), throttle.maybeSleep()]) wait.then();
};

/** Under real timers, after the above. */
exports.realWaits = async () => {
  const [slept] = await Promise.all([sleep("5ms"), limit.take(), throttle.maybeSleep()]);
  assert.ok(slept.ge("5ms"));
};
