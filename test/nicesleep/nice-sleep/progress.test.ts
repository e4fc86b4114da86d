// What `waiting` and `sleeping` show while callers wait.
import { inspect } from "node:util";
import { afterEach, expect, test, vi } from "vitest";
import { NiceSleep, TimeValue } from "../../../src/index.js";
import { follow, PendingClock, settle, us } from "../../support/pending-clock.js";

afterEach(() => void vi.useRealTimers());

/** The two members as one text, such as "2: factor 1s + 2s". */
function shown({ waiting, sleeping }) {
  if (!sleeping) return `${waiting}: awake`;
  const { reason, elapsed, remaining } = sleeping;
  return `${waiting}: ${reason} ${elapsed.format("units")} + ${remaining.format("units")}`;
}

/** A throttle that owes 3 s at its next call. */
function setUp(options) {
  const clock = new PendingClock();
  const throttle = new NiceSleep({ clock, share: "25%", yieldEvery: "1h", ...options });
  follow(throttle.run(() => (clock.time += 1_000_000n)));
  const after = async (time) => (await clock.advance(time), shown(throttle));
  return { clock, throttle, after };
}

test("they follow a sleep from its start to its end, while the stats stand still", async () => {
  const { throttle, after } = setUp();
  expect(shown(throttle)).toBe("0: awake");
  const stop = new AbortController();
  follow(throttle.run(() => new Promise(() => {})));
  follow(throttle.run(() => {}, stop));
  const stats = throttle.stats();
  expect([shown(throttle), await after("1.25s")]).toEqual([
    "2: factor 0s + 3s",
    "2: factor 1.25s + 1.75s",
  ]);
  expect(throttle.stats()).toEqual(stats);
  expect(inspect(throttle)).toMatch(/waiting: 2,.*remaining: TimeValue\(1\.750000\)/s);
  stop.abort();
  expect([shown(throttle), await after("1.75s")]).toEqual(["1: factor 1.25s + 1.75s", "0: awake"]);
});

test("while the timer is late, nothing remains", () => {
  const { clock, throttle } = setUp();
  follow(throttle.maybeSleep());
  clock.time += 5_000_000n;
  expect(shown(throttle)).toBe("1: factor 5s + 0s");
});

test.each([
  [
    "a lower maxSleepTime",
    (throttle) => throttle.configure({ maxSleepTime: 2 }),
    "1: factor 1s + 1s",
  ],
  ["reset", (throttle) => throttle.reset(), "0: awake"],
  ["the last caller's abort", (_, stop) => stop.abort(), "0: awake"],
])("%s shows at once", async (_, change, expected) => {
  const [{ throttle, after }, stop] = [setUp(), new AbortController()];
  follow(throttle.maybeSleep(stop));
  await after("1s");
  change(throttle, stop);
  expect(shown(throttle)).toBe(expected);
});

test('under "wait", what remains is the time to the next reading', async () => {
  const [clock, loads] = [new PendingClock(), [2, 2, 0]];
  const loadFunction = () =>
    clock.sleep(us(100_000), new AbortController()).then(() => loads.shift());
  const throttle = new NiceSleep({ clock, loadFunction, maxLoad: 1, overLoad: "wait" });
  follow(throttle.run(() => {}));
  const seen = [];
  for (const time of ["50ms", "350ms", "750ms", "250ms", "900ms"]) {
    await clock.advance(time);
    seen.push(shown(throttle));
  }
  expect(seen).toEqual([
    "1: awake",
    "1: load 300ms + 700ms",
    "1: awake",
    "1: load 200ms + 800ms",
    "0: awake",
  ]);
});

test("inside onSleep, the sleep is over", async () => {
  const seen = [];
  const { throttle, after } = setUp({ onSleep: () => seen.push(shown(throttle)) });
  follow(throttle.maybeSleep());
  await after("3s");
  expect(seen).toEqual(["1: awake"]);
});

test.each(["run", "maybeSleep"])(
  "a %s that waits for the event loop is waiting",
  async (method) => {
    const throttle = new NiceSleep({ sleepFactor: 0, yieldEvery: 0 });
    follow(method === "run" ? throttle.run(() => {}) : throttle.maybeSleep());
    expect(shown(throttle)).toBe("1: awake");
    await settle();
    expect(shown(throttle)).toBe("0: awake");
  },
);

test("a sleep of TimeValue.MAX has a remaining time too", async () => {
  const { throttle, after } = setUp({ minSleepTime: TimeValue.MAX });
  follow(throttle.maybeSleep());
  await after("1s");
  expect(throttle.sleeping.remaining).toEqual(TimeValue.MAX.sub(1));
});

test("they follow fake timers", async () => {
  vi.useFakeTimers();
  const throttle = new NiceSleep({ share: "25%" });
  vi.advanceTimersByTime(100);
  follow(throttle.maybeSleep());
  await vi.advanceTimersByTimeAsync(120);
  expect(shown(throttle)).toBe("1: factor 120ms + 180ms");
});
