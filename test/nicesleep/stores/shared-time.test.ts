// Threads as in Bun, Deno and browsers, each with a monotonic clock that starts with the thread.
// They are simulated here, to step the wall clock. The package check has real ones.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { RateLimit, threadStore, TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { waitOf } from "../../support/stores.js";

const world = vi.hoisted(() => ({ time: 0, wallAhead: 1.8e15, thread: { start: 0 }, tick: 1 }));

vi.mock("../../../src/hires/platform/runtime.js", async (original) => ({
  ...(await original()),
  threadsShareClock: () => false,
}));
vi.mock("../../../src/hires/platform/hrtime.js", async (original) => {
  const clock = () => {
    const { sec, usec } = coarse(world.time - world.thread.start);
    return [sec, usec * 1000];
  };
  return { ...(await original()), hrtime: () => clock };
});
const wallTime = () => coarse(world.time + world.wallAhead);
const wallClock = vi.spyOn(TimeValue, "now").mockImplementation(wallTime);

function coarse(micros) {
  return TimeValue.fromMicros(micros - (micros % world.tick));
}

const [SECOND, HOUR] = [1e6, 3600e6];

/** Starts a thread now, on a new store or on this buffer. Its methods act as that thread. */
function startThread(buffer) {
  const thread = (world.thread = { start: world.time });
  const store = threadStore(buffer);
  const limit = new RateLimit({ rate: 1e6, store });
  const as = (act) => (arg) => ((world.thread = thread), act(arg));
  return {
    buffer: as(() => store.buffer),
    hold: as((micros) => limit.hold(TimeValue.fromMicros(micros))),
    heldFor: as(async () => Number((await waitOf(limit, 0)).toMicros())),
  };
}

const length = fc.integer({ min: 1, max: 1000 }).map((count) => count * 10_000);
const who = fc.nat(5);
const largeStep = fc.constantFrom(HOUR, -HOUR);
const step = fc.oneof(
  largeStep,
  length,
  length.map((by) => -by),
);
const event = (name, fields) => fc.record({ name: fc.constant(name), who, ...fields });
const EVENTS = [event("pass", { length }), event("hold", { length }), event("ask"), event("start")];

/** Plays events, and calls `check` with what a thread is told, the truth, and the steps so far. */
async function play(events, bufferFrom, check) {
  const threads = [startThread()];
  const early = threads[0].buffer();
  let [heldUntil, steps] = [0, 0];
  for (const { name, who, length, step } of events) {
    const thread = threads[who % threads.length];
    if (name === "pass") world.time += length;
    if (name === "step") [world.wallAhead, steps] = [world.wallAhead + step, steps + 1];
    if (name === "start") threads.push(startThread(bufferFrom(thread, early)));
    if (name === "hold") {
      await thread.hold(length);
      heldUntil = Math.max(heldUntil, world.time + length);
    }
    if (name === "ask") check(await thread.heldFor(), Math.max(heldUntil - world.time, 0), steps);
  }
}

const holds = (events, bufferFrom, check) =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(...events), { size: "+1" }), (all) =>
      play(all, bufferFrom, check),
    ),
    { numRuns: 300 },
  );

const isExact = (told, truth) => expect(told).toBe(truth);

test("threads that start at any time agree on every hold, however old the buffer", () =>
  holds(EVENTS, (_, early) => early, isExact));

const freshBuffer = (thread) => thread.buffer();

test("a step forward or far back changes nothing if the buffer is read as each worker starts", () =>
  holds([...EVENTS, event("step", { step: fc.oneof(largeStep, length) })], freshBuffer, isExact));

test("a small step back then moves a hold by at most its own length", () =>
  holds(
    [...EVENTS, event("step", { step: fc.constant(-10_000) })],
    freshBuffer,
    (told, truth, steps) => {
      expect(Math.abs(told - truth)).toBeLessThanOrEqual(steps * 10_000);
    },
  ));

test("with an old buffer, no step holds anybody for longer than the longest hold", () =>
  holds(
    [...EVENTS, event("step", { step })],
    (_, early) => early,
    (told) => expect(told).toBeLessThanOrEqual(10 * SECOND),
  ));

test("a worker that a step forward misled is held again once the holder uses the store", async () => {
  const main = startThread();
  const early = main.buffer();
  await main.hold(10 * SECOND);
  [world.time, world.wallAhead] = [world.time + SECOND, world.wallAhead + HOUR];
  const worker = startThread(early);
  const told = [await worker.heldFor(), await main.heldFor(), await worker.heldFor()];
  expect(told).toEqual([0, 9 * SECOND, 9 * SECOND]);
});

test("the hold of a worker that a step back misled reaches the others in full", async () => {
  const main = startThread();
  const early = main.buffer();
  [world.time, world.wallAhead] = [world.time + 60 * SECOND, world.wallAhead - HOUR];
  await startThread(early).hold(10 * SECOND);
  world.time += SECOND;
  expect(await main.heldFor()).toBe(9 * SECOND);
});

const slowWallTime = () => [wallTime(), (world.time += 50_000)][0];

test("a worker that is held up between its two clocks still agrees with the others", async () => {
  const main = startThread();
  const buffer = main.buffer();
  await main.hold(10 * SECOND);
  wallClock.mockImplementationOnce(slowWallTime);
  expect(await startThread(buffer).heldFor()).toBe(9.95 * SECOND);
});

test("a thread that is always held up between them goes on", ({ onTestFinished }) => {
  onTestFinished(() => void wallClock.mockImplementation(wallTime));
  wallClock.mockImplementation(slowWallTime);
  expect(threadStore().kind).toBe("thread");
});

test("coarse clocks do not make the shared time run fast", async ({ onTestFinished }) => {
  onTestFinished(() => void (world.tick = 1));
  world.tick = 1000;
  const main = startThread();
  world.time += 500;
  const worker = startThread(main.buffer());
  await main.hold(10 * SECOND);
  for (let round = 0; round < 5000; round++) {
    world.time += 100;
    await [main, worker][round % 2].heldFor();
  }
  const told = await startThread(main.buffer()).heldFor();
  expect(Math.abs(told - 9.5 * SECOND)).toBeLessThanOrEqual(2000);
});

test("a limiter with a clock of its own keeps to that clock", async () => {
  const [clock, store] = [new ManualClock(), threadStore()];
  const [one, other] = [store, threadStore(store.buffer)].map(
    (store) => new RateLimit({ rate: 1, store, clock }),
  );
  await one.take();
  world.time += HOUR;
  clock.idle("250ms");
  expect(String(await other.take())).toBe("0.750000");
});
