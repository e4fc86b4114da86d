import { int, type Int } from "./exact/internal.js";

/** A time in normal form: what the helpers of TimeValue take and return. */
export interface Parts {
  readonly sec: number;
  readonly usec: number;
}

/**
 * Parts that are not frozen, and so are cheap to make. A literal would do, but V8 stores its fields
 * as small integers at first, and after one Unix time can spend time converting every new result.
 */
export class PlainParts implements Parts {
  readonly sec: number;
  readonly usec: number;

  constructor(sec: number, usec: number) {
    this.sec = sec;
    this.usec = usec;
  }
}

/** Microseconds in a second. */
export const MILLION = 1_000_000;

/** The largest `sec`, at which `usec` can only be 0. */
export const MAX_SEC = Number.MAX_SAFE_INTEGER;

/** Whether the time is within ±(2^53 − 1) s. A `sec` that was rounded past the end stays outside. */
export function isInRange(sec: number, usec: number): boolean {
  return sec >= -MAX_SEC && (sec < MAX_SEC || (sec === MAX_SEC && usec === 0));
}

/** Whether the two are already a time in normal form, apart from any −0. */
export function isNormal(sec: number, usec: number): boolean {
  return (
    Number.isInteger(sec) &&
    Number.isInteger(usec) &&
    usec >= 0 &&
    usec < MILLION &&
    isInRange(sec, usec)
  );
}

/** The error for a time past either end of the range. */
export function outOfRange(subject = "the result"): RangeError {
  return new RangeError(`${subject} is outside the range of ±${MAX_SEC} seconds`);
}

/** Puts any seconds and microseconds in normal form; past the range is a RangeError. */
export function carry(seconds: Int, micros: Int, subject?: string): Parts {
  if (seconds === 0 && typeof micros === "number") {
    return fromMagnitude(micros < 0, 0, Math.abs(micros));
  }
  const [carried, rest] = int.divmod(micros, MILLION);
  const sec = int.add(seconds, carried);
  const usec = rest as number;
  if (typeof sec !== "number" || !isInRange(sec, usec)) throw outOfRange(subject);
  return new PlainParts(sec, usec);
}

/** The time with this sign and magnitude. `micros` is any safe integer from 0 up. */
export function fromMagnitude(negative: boolean, seconds: number, micros: number): Parts {
  const carried = micros < MILLION ? 0 : Math.floor(micros / MILLION);
  let sec = seconds + carried;
  let usec = micros - carried * MILLION;
  if (!isInRange(sec, usec)) throw outOfRange();
  if (negative) {
    sec = usec === 0 ? 0 - sec : -sec - 1;
    usec = usec === 0 ? 0 : MILLION - usec;
  }
  return new PlainParts(sec, usec);
}

/** The whole seconds of `|time|`. */
export function magnitudeSec({ sec, usec }: Parts): number {
  return sec >= 0 ? sec : usec === 0 ? -sec : -sec - 1;
}

/** The microseconds of `|time|` beyond its whole seconds. */
export function magnitudeUsec({ sec, usec }: Parts): number {
  return sec >= 0 || usec === 0 ? usec : MILLION - usec;
}

/** The whole time as a count of microseconds. */
export function microsOf({ sec, usec }: Parts): Int {
  return int.add(int.mul(sec, MILLION), usec);
}

/** The sign of `a − b`. */
export function compareParts(a: Parts, b: Parts): -1 | 0 | 1 {
  if (a.sec !== b.sec) return a.sec < b.sec ? -1 : 1;
  return a.usec < b.usec ? -1 : a.usec > b.usec ? 1 : 0;
}
