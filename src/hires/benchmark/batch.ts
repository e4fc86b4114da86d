// Times one batch of calls, in a way that treats every entry alike.
import { TimeValue } from "../../value/index.js";
import { quote } from "../../value/internal.js";
import { throwIfAborted } from "../abortable.js";
import type { Clock } from "../clock.js";
import { waitOnTimer } from "../sleep/timeout.js";
import { failure, isThenable } from "../user-calls.js";
import type { Entry } from "./entries.js";
import type { Meter } from "./meter.js";
import { noteProgress } from "./turns.js";

/** What one batch took. */
export interface Sample {
  /** Fewer than were asked for, if the batch ran out of time. */
  readonly calls: number;
  /** The time of those calls, without set-ups, and without waits for a CPU. */
  readonly time: TimeValue;
  /** The same with those waits. */
  readonly wall: TimeValue;
}

/** What to time: so many calls, but fewer once they have taken the `longest` time. */
interface Batch extends Entry {
  readonly meter: Meter;
  readonly count: number;
  readonly longest: TimeValue;
}

/** What all the batches of a benchmark share. */
export interface Bench {
  readonly clock: Clock;
  readonly signal: AbortSignal | undefined;
  /** Whether the clock is a test's, which moves only if an entry moves it. */
  readonly isTest: boolean;
  /** When the event loop last ran. */
  yieldedAt: TimeValue;
  /** The least time that the clock can show. */
  resolution: TimeValue;
}

/** A batch looks at the clock at least after so many calls, which adds a nanosecond or two to each. */
const MOST_UNWATCHED_CALLS = 64;

/** The last result is stored here, so that the compiler cannot leave out the work that made it. */
let latest: unknown;

/** If the entry throws, so does this, with that error as the cause. */
export async function timeBatch(batch: Batch, bench: Bench): Promise<Sample> {
  noteProgress();
  try {
    return await (batch.setup ? timeOneByOne : timeTogether)(batch, bench);
  } catch (cause) {
    throwIfAborted(bench.signal);
    throw failure(`The entry ${quote(batch.name)}`, cause);
  } finally {
    latest = undefined;
  }
}

async function timeTogether({ run, meter, count, longest }: Batch, bench: Bench): Promise<Sample> {
  const { clock, signal } = bench;
  let calls = 0;
  let nextLook: number;
  // Slow calls that await let this timer fire, which brings the next look forward at no cost.
  const cancelTimer = waitOnTimer(longest, false, () => (nextLook = calls));
  meter.prepare();
  const start = clock.monotonic();
  const deadline = start.add(longest);
  let now: TimeValue;
  do {
    // The looks come after 1, 2, 4 and so on calls, so an entry that has become slow stops soon.
    nextLook = Math.min(calls + Math.min(calls || 1, MOST_UNWATCHED_CALLS), count);
    while (calls < nextLook) {
      throwIfAborted(signal);
      calls = callUntilPromise(run, undefined, calls, nextLook);
      if (isThenable(latest)) await latest;
    }
    now = clock.monotonic();
  } while (calls < count && now.lt(deadline));
  const time = meter.between(start, now);
  cancelTimer();
  return { calls, time, wall: now.sub(start) };
}

/**
 * A set-up may prepare something that all calls share, such as an empty cache, so each comes right
 * before its call. A call of 0.3 µs then reads as 1 µs three times in ten, and else as 0, so the sum
 * is still right.
 */
async function timeOneByOne(batch: Batch, { clock, signal, resolution }: Bench): Promise<Sample> {
  const { setup, run, teardown, meter, count, longest } = batch;
  const deadline = clock.monotonic().add(longest);
  let [calls, time, wall] = [0, TimeValue.ZERO, TimeValue.ZERO];
  do {
    throwIfAborted(signal);
    const made = setup?.();
    const input = [isThenable(made) ? await made : made] as const;
    try {
      throwIfAborted(signal);
      meter.prepare();
      const ready = clock.monotonic();
      const start = clock.monotonic();
      callUntilPromise(run, input, 0, 1);
      if (isThenable(latest)) await latest;
      const end = clock.monotonic();
      // Two readings in a row show what a reading costs. More than a step is an interruption.
      const reading = TimeValue.min([start.sub(ready), resolution]);
      time = time.add(meter.between(start, end)).sub(reading);
      wall = wall.add(end.sub(start)).sub(reading);
    } catch (error) {
      // The teardown may fail because the call did, and must not hide that cause.
      await (async () => await teardown?.(input[0]))().catch(() => undefined);
      throw error;
    }
    if (teardown) await teardown(input[0]);
  } while (++calls < count && clock.monotonic().lt(deadline));
  return { calls, time: TimeValue.max([time, 0]), wall: TimeValue.max([wall, 0]) };
}

/**
 * Shows the loop some other functions. V8 inlines a function into a call that has met no other, so
 * the first entry would otherwise be compiled differently from the rest.
 */
export function primeLoop(): void {
  const others = [() => 0, () => "", () => null];
  for (let round = 0; round < 100; round++) {
    for (const run of others) {
      callUntilPromise(run, undefined, 0, others.length);
      callUntilPromise(run, [round], 0, others.length);
    }
  }
}

/** Calls `run` until `count` calls are done or one gives a promise. It returns how many are done. */
function callUntilPromise(
  run: Entry["run"],
  input: readonly [unknown] | undefined,
  done: number,
  count: number,
): number {
  // To store each result, or to ask a number or a string for `then`, would cost some nanoseconds
  // that an entry with no result does not pay.
  let result: unknown;
  do result = input ? run(input[0]) : run();
  while (++done < count && !(isObject(result) && isThenable(result)));
  latest = result;
  return done;
}

function isObject(value: unknown): boolean {
  return typeof value === "object" || typeof value === "function";
}
