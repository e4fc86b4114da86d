// Times calls, less the moments in which another process had the core. If a batch took 4.5 ms, and
// the kernel says that this thread waited 4 ms for a CPU, it counts as 0.5 ms. CPU time would miss
// a call that blocks.
import { TimeValue } from "../../value/index.js";
import type { Clock } from "../clock.js";
import { cpuWaitNanos } from "../platform/runtime.js";
import { monotonic } from "../readings.js";

/** Another process keeps the core for longer than this. To read the count takes some 10 µs. */
const SHORT = TimeValue.fromMicros(200);

/** The kernel's count, as it was just after `at`. */
interface Reading {
  readonly at: TimeValue;
  readonly waited: TimeValue;
}

/** A stopwatch for one benchmark. */
export class Meter {
  /** `undefined` on a user's clock, or where the kernel has no such count. */
  #latest: Reading | undefined;

  constructor(clock: Clock) {
    this.#latest = clock.monotonic === monotonic ? read() : undefined;
  }

  /** Gets ready to time something that starts right after this. */
  prepare(): void {
    if (this.#latest && monotonic().sub(this.#latest.at).gt(SHORT)) this.#latest = read();
  }

  /** The time from `start` to `end`, which has just come, less the wait for a CPU. */
  between(start: TimeValue, end: TimeValue): TimeValue {
    const [wall, before] = [end.sub(start), this.#latest];
    const after = before && wall.gt(SHORT) && read();
    if (!after) return wall;
    // The count also covers some moments before the start and after the end. As much of the wait as
    // can lie in those is not taken off, so the calls keep the CPU time that they used.
    const [head, tail] = [start.sub(before.at), monotonic().sub(end)];
    const outside = head.gt(SHORT) ? head.add(tail) : tail;
    const inside = after.waited.sub(before.waited).sub(outside);
    return wall.sub(inside.clamp(TimeValue.ZERO, wall));
  }
}

function read(): Reading | undefined {
  const [at, nanos] = [monotonic(), cpuWaitNanos()];
  return nanos === undefined ? undefined : { at, waited: TimeValue.fromNanos(nanos) };
}
