// The real clocks. Each is looked up at every call, so that a test can replace it.
import { TimeValue, type TimeInput } from "../value/index.js";
import { MILLION, refuseAfterTime, refuseMonotonic, refuseReading } from "../value/internal.js";
import { refuseUnit, type Surplus } from "../value/internal.js";
import { hrtime } from "./platform/hrtime.js";
import { nodeFor } from "./platform/runtime.js";

/**
 * The wall clock, as Unix time to the microsecond. It goes back only if the system clock is set
 * back.
 */
export function gettimeofday(): TimeValue;
export function gettimeofday(earlier?: unknown): TimeValue {
  refuseReading(earlier);
  return TimeValue.now();
}

/** What `tv_interval` takes: a time, or `[sec, usec]` as in Perl. */
type Reading = TimeInput | readonly [sec: number, usec: number];

/**
 * The exact time from `t0` to `t1`, or from `t0` to now on the wall clock. The result can be
 * negative if the system clock was set back. A reading of `monotonic()` alone is a RangeError.
 */
export function tv_interval(t0: Reading, t1?: Reading, ...surplus: Surplus): TimeValue {
  refuseUnit(t0, t1);
  refuseAfterTime(t1, surplus);
  if (t1 !== undefined) return timeOf(t1).sub(timeOf(t0));
  const [now, start] = [gettimeofday(), timeOf(t0)];
  refuseMonotonic(start, now, "for a reading of monotonic(), write monotonic().sub(start)");
  return now.sub(start);
}

function timeOf(reading: Reading): TimeValue {
  return isPair(reading) ? TimeValue.fromPair(reading) : TimeValue.from(reading);
}

function isPair(reading: Reading): reading is Exclude<Reading, TimeInput> {
  return Array.isArray(reading);
}

/**
 * A clock that never goes back, and ignores changes to the system clock. Only the difference
 * between two readings has a meaning. On Linux it stops while the machine is suspended.
 */
export function monotonic(): TimeValue;
export function monotonic(earlier?: unknown): TimeValue {
  refuseReading(earlier);
  const reading = hrtime()();
  return new TimeValue(reading[0], Math.floor(reading[1] / 1000));
}

/**
 * The user plus system CPU time of this process, with all its threads but no child processes. In a
 * browser or an edge runtime it is ERR_UNSUPPORTED.
 */
export function cpuTime(): TimeValue;
export function cpuTime(earlier?: unknown): TimeValue {
  refuseReading(earlier);
  const { user, system } = cpuUsage();
  return new TimeValue(0, user + system);
}

const MICROS_PER_DAY = 86_400 * MILLION;
const lastUsage = { user: 0, system: 0 };

/**
 * The CPU time in microseconds. On Windows libuv wraps each part at 24 hours, which is undone here.
 */
export function cpuUsage(): { readonly user: number; readonly system: number } {
  const node = nodeFor("CPU time");
  const usage = node.cpuUsage();
  if (node.platform !== "win32") return usage;
  for (const kind of ["user", "system"] as const) {
    while (usage[kind] < lastUsage[kind]) usage[kind] += MICROS_PER_DAY;
    lastUsage[kind] = usage[kind];
  }
  return usage;
}
