// The real clocks. Each is looked up at every call, so that fake timers are followed.
import { TimeValue, type TimeInput } from "../value/index.js";
import { int, MILLION, type Int } from "../value/internal.js";
import { hrtime, nodeFor, type Hrtime } from "./runtime.js";

/** The wall clock to the microsecond. It follows a clock step and otherwise never goes backwards. */
export function gettimeofday(): TimeValue {
  return TimeValue.now();
}

/** The exact time from `t0` to `t1`, or to now. It is negative if the wall clock was set back. */
export function tv_interval(t0: TimeInput, t1: TimeInput = gettimeofday()): TimeValue {
  return TimeValue.from(t1).sub(t0);
}

/** A clock that never steps, from an arbitrary origin. On Linux it stops during a suspend. */
export function monotonic(): TimeValue {
  const reading = hrtime()();
  return new TimeValue(reading[0], Math.floor(reading[1] / 1000));
}

/** A monotonic clock in microseconds, for callers too hot to make a TimeValue. */
export function readMicros(readClock: Hrtime): Int {
  const reading = readClock();
  return int.add(int.mul(reading[0], MILLION), Math.floor(reading[1] / 1000));
}

/** The user plus system time of the whole process: all its threads, and none of its children. */
export function cpuTime(): TimeValue {
  const { user, system } = nodeFor("CPU time").cpuUsage();
  return new TimeValue(0, user + system);
}
