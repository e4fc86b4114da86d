// Times calls, less the moments in which another process had the core. If a batch took 4.5 ms, and
// the kernel says that this thread waited 4 ms for a CPU, it counts as 0.5 ms. But if the process
// used 3 ms of CPU time meanwhile, the wait was mostly behind its own threads, and it counts as 3 ms.
// CPU time alone would miss a call that blocks.
import { TimeValue } from "../../value/index.js";
import type { Clock } from "../clock.js";
import { cpuWaitNanos, node } from "../platform/runtime.js";
import { cpuTime, monotonic } from "../readings.js";

/** Another process keeps the core for longer than this. To read the counts takes some 10 µs. */
const SHORT = TimeValue.fromMicros(200);

/** The kernel's counts, as they were at about `at`. */
interface Reading {
  readonly at: TimeValue;
  /** The CPU time of the process, with all its threads. */
  readonly used: TimeValue;
  /** The time that this thread has waited for a CPU. */
  readonly waited: TimeValue;
}

/** A stopwatch for one entry. */
export class Meter {
  /** `undefined` on a user's clock, or where the kernel has no such count. */
  #latest: Reading | undefined;
  #timings = 0;
  /** The timings in which other threads of this process worked. */
  #withThreads = 0;

  constructor(clock: Clock) {
    this.#latest = clock.monotonic === monotonic ? read() : undefined;
  }

  /** Gets ready to time something that starts right after this. */
  prepare(): void {
    if (this.#latest && monotonic().sub(this.#latest.at).gt(SHORT)) this.#latest = read();
  }

  /** The time from `start` to `end`, which has just come, less the wait behind other processes. */
  between(start: TimeValue, end: TimeValue): TimeValue {
    const [wall, before] = [end.sub(start), this.#latest];
    const after = before && wall.gt(SHORT) && read();
    if (!after) return wall;
    // The counts also cover some moments before the start and after the end. As much of the wait as
    // can lie in those is not taken off. A short head held no wait, but may have held a set-up.
    const [head, tail] = [start.sub(before.at), monotonic().sub(end)];
    const waited = after.waited.sub(before.waited).sub(head.gt(SHORT) ? head.add(tail) : tail);
    const used = after.used.sub(before.used).sub(TimeValue.min([head, SHORT]));
    const net = wall.sub(waited.clamp(TimeValue.ZERO, wall));
    if (used.sub(net).gt(SHORT)) this.#withThreads++;
    // V8 compiles on its own threads in a few batches of 100. An entry's threads work in over 10.
    const hasThreads = 10 * this.#withThreads > ++this.#timings;
    return hasThreads ? used.clamp(net, wall) : net;
  }
}

function read(): Reading | undefined {
  // Asking for the CPU time can cost this thread its core, so that comes before the other count.
  const [used, at, nanos] = [node && cpuTime(), monotonic(), cpuWaitNanos()];
  return used && nanos !== undefined ? { at, used, waited: TimeValue.fromNanos(nanos) } : undefined;
}
