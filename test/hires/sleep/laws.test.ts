// What the manual promises of any mix of sleeps, as a caller sees it.
import { getEventListeners } from "node:events";
import FakeTimers from "@sinonjs/fake-timers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sleep } from "../../../src/hires/index.js";
import { TimeValue } from "../../../src/index.js";

const SIGNALS = 3;

/** Fake time moves in eighths of a millisecond, which are exact in a double. */
const EIGHTH = 125;

/** About 2^31 ms, the most that one timer can wait, in microseconds. */
const LONGEST_TIMER = 2 ** 31 * 1000;

/** Programs that start sleeps, abort signals and move the time. All lengths are in microseconds. */
function programs(lengths) {
  const withSleep = fc.record({
    wait: lengths,
    signal: fc.option(fc.nat(SIGNALS - 1), { nil: undefined }),
    precise: fc.boolean(),
    ref: fc.boolean(),
  });
  const withAbort = fc.record({ abort: fc.nat(SIGNALS - 1) });
  const withAdvance = fc.record({ advance: lengths.map((micros) => micros - (micros % EIGHTH)) });
  return fc.array(fc.oneof(withSleep, withSleep, withAdvance, withAdvance, withAbort), {
    size: "+1",
  });
}

/** Plays a program on fake timers until all its sleeps have ended, and returns them in that order. */
async function play(program) {
  const clock = FakeTimers.install({ toNotFake: ["nextTick", "queueMicrotask"] });
  const controllers = Array.from({ length: SIGNALS }, () => new AbortController());
  const [ended, abortedAt] = [[], []];
  const now = () => Number(process.hrtime.bigint() / 1000n);
  try {
    for (const { wait, advance, abort, ...options } of program) {
      if (advance !== undefined) await clock.tickAsync(advance / 1000);
      else if (abort !== undefined) {
        abortedAt[abort] ??= now();
        controllers[abort].abort(`signal ${abort}`);
        await clock.tickAsync(0);
      } else {
        const call = { start: now(), due: now() + wait, signal: options.signal };
        const end = (outcome) => ended.push({ ...call, ...outcome, end: now() });
        const signal = controllers[options.signal]?.signal;
        sleep(TimeValue.fromMicros(wait), { ...options, signal }).then(
          (slept) => end({ slept: Number(slept.toMicros()) }),
          (reason) => end({ reason }),
        );
        // A sleep on a signal that is aborted already has now rejected.
        for (let hop = 0; hop < 10; hop++) await null;
      }
    }
    await clock.runAllAsync();
    expect(ended).toHaveLength(program.filter((step) => "wait" in step).length);
    expect(controllers.flatMap(({ signal }) => getEventListeners(signal, "abort"))).toEqual([]);
    return ended.map((call) => ({ ...call, abortedAt: abortedAt[call.signal] ?? Infinity }));
  } finally {
    clock.uninstall();
  }
}

const lengths = fc.oneof(
  fc.nat(8000),
  fc.nat(8).map((ms) => ms * 1000),
  fc.nat(3600e6),
  fc.integer({ min: -2000, max: 2000 }).map((micros) => LONGEST_TIMER + micros),
);

test.each([
  ["whole milliseconds", lengths.map((micros) => micros - (micros % 1000)), 0],
  // A fake timer has whole milliseconds, so it can end a finer sleep up to 1 ms late. Sinon also adds
  // a move's fraction of a millisecond to the clock before it fires the timers that are due.
  ["any length", lengths, 999 + 7 * EIGHTH],
])(
  "on fake timers, sleeps of %s and aborts end in order, and never early",
  (_, lengths, mostLate) =>
    fc.assert(
      fc.asyncProperty(programs(lengths), async (program) => {
        let latestDue = 0;
        for (const call of await play(program)) {
          if (call.reason) {
            expect(call.reason).toBe(`signal ${call.signal}`);
            expect(call.end).toBe(Math.max(call.start, call.abortedAt));
          } else {
            expect(call.end).toBeGreaterThanOrEqual(call.due);
            expect(call.end).toBeLessThanOrEqual(call.abortedAt);
            expect(call.slept).toBe(call.end - call.start);
            expect(call.due).toBeGreaterThanOrEqual(latestDue - mostLate);
            latestDue = Math.max(latestDue, call.due);
          }
          expect(call.end).toBeLessThanOrEqual(call.due + mostLate);
        }
      }),
      { numRuns: 200 },
    ),
);
