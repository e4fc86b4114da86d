// Times one batch of calls, in a way that treats every entry alike.
import type { TimeValue } from "../../value/index.js";
import { quote } from "../../value/internal.js";
import { throwIfAborted } from "../abortable.js";
import type { Clock } from "../clock.js";
import { failure, isThenable } from "../user-calls.js";
import type { Entry } from "./entries.js";

/** How long the calls of a batch took, and the set-ups before them. */
export interface Timing {
  readonly run: TimeValue;
  readonly setup: TimeValue;
  /** Whether a set-up gave no input. It must then have prepared something that all calls share. */
  readonly isShared: boolean;
}

/** Each result is stored here, so that the compiler cannot leave out the work that made it. */
let latest: unknown;

/** Makes `count` calls. If the entry throws, so does this, with that error as the cause. */
export async function timeBatch(
  { name, setup, run }: Entry,
  count: number,
  clock: Clock,
  signal: AbortSignal | undefined,
): Promise<Timing> {
  const before = clock.monotonic();
  try {
    const inputs: unknown[] = [];
    while (setup && inputs.length < count) {
      throwIfAborted(signal);
      const input = setup();
      inputs.push(isThenable(input) ? await input : input);
    }
    // After a long set-up the first reading is slow, so it is kept out of the sample.
    const ready = clock.monotonic();
    const start = clock.monotonic();
    for (let done = 0; done < count;) {
      throwIfAborted(signal);
      done = callUntilPromise(run, setup && inputs, done, count);
      if (isThenable(latest)) await latest;
    }
    const end = clock.monotonic();
    return { run: end.sub(start), setup: ready.sub(before), isShared: inputs.includes(undefined) };
  } catch (cause) {
    throwIfAborted(signal);
    throw failure(`The entry ${quote(name)}`, cause);
  } finally {
    latest = undefined;
  }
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
      callUntilPromise(run, others, 0, others.length);
    }
  }
}

/** Calls `run` until `count` calls are done or one gives a promise. It returns how many are done. */
function callUntilPromise(
  run: Entry["run"],
  inputs: readonly unknown[] | undefined,
  done: number,
  count: number,
): number {
  do latest = inputs ? run(inputs[done]) : run();
  while (++done < count && !isThenable(latest));
  return done;
}
