// The real clocks. Each is looked up at every call, so that fake timers are followed.
import { TimeValue, type TimeInput } from "../value/index.js";
import { MILLION, refuseSurplus, type Surplus } from "../value/internal.js";
import { hrtime } from "./platform/hrtime.js";
import { nodeFor } from "./platform/runtime.js";

/**
 * The wall clock, as Unix time to the microsecond. It goes back only if the system clock is set
 * back.
 */
export function gettimeofday(...surplus: Surplus): TimeValue {
  refuseSurplus(surplus);
  return TimeValue.now();
}

/**
 * The exact time from `t0` to `t1`, or from `t0` to now. The result can be negative if the system
 * clock was set back.
 */
export function tv_interval(
  t0: TimeInput,
  t1: TimeInput = gettimeofday(),
  ...surplus: Surplus
): TimeValue {
  refuseSurplus(surplus);
  return TimeValue.from(t1).sub(t0);
}

/**
 * A clock that never goes back, and ignores changes to the system clock. Only the difference
 * between two readings has a meaning. On Linux it stops while the machine is suspended.
 */
export function monotonic(...surplus: Surplus): TimeValue {
  refuseSurplus(surplus);
  const reading = hrtime()();
  return new TimeValue(reading[0], Math.floor(reading[1] / 1000));
}

/**
 * The user plus system CPU time of this process, with all its threads but no child processes. In a
 * browser or an edge runtime it is ERR_UNSUPPORTED.
 */
export function cpuTime(...surplus: Surplus): TimeValue {
  refuseSurplus(surplus);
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
