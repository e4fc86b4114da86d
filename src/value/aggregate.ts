// Operations on a list of times. Each reads the list once, so a generator will do.
import { quote } from "./errors.js";
import { readTime } from "./input.js";
import { addDecimals, divideRounded, fraction, int } from "./exact/internal.js";
import type { Fraction, Int } from "./exact/internal.js";
import { carry, compareParts, MILLION, type Parts } from "./parts.js";
import { lostMicros, lostPicos } from "./unrounded.js";

/** The most weights or spans that an iterator may give. */
export const MOST_FROM_ITERATOR = 1_000_000;

/** The most samples that an iterator may give. Each takes only 8 bytes. */
const MOST_SAMPLES = 10_000_000;

/** The exact sum of some times, which may pass the range on the way to a result within it. */
export class TimeTotal {
  #count = 0;
  #sec: Int = 0;
  #usec: Int = 0;
  /** What the times lost when each was rounded: picoseconds, and other microseconds. */
  #picos: Int = 0;
  #lost: Fraction = fraction(0);

  /** Adds an input, which was read as `time`. */
  add(time: Parts, input: unknown): void {
    this.#count++;
    this.#sec = int.add(this.#sec, time.sec);
    this.#usec = int.add(this.#usec, time.usec);
    if (typeof input === "object") return;
    const picos = lostPicos(input, time);
    if (picos === undefined) this.#lost = addDecimals(this.#lost, lostMicros(input, time));
    else this.#picos = int.add(this.#picos, picos);
  }

  /** The sum, rounded half to even. */
  sum(): Parts {
    return this.#dividedBy(1);
  }

  /** The mean, rounded half to even; of no times, a RangeError. */
  mean(): Parts {
    if (this.#count === 0) throw emptyList("mean");
    return this.#dividedBy(this.#count);
  }

  #dividedBy(divisor: number): Parts {
    const { numerator, denominator } = addDecimals(this.#lost, fraction(this.#picos, MILLION));
    // Whole seconds are an even count of microseconds, so setting them aside moves no tie.
    const [whole, rest] = int.divmod(this.#sec, divisor);
    const usec = int.add(int.mul(rest, MILLION), this.#usec);
    const exact = int.add(int.mul(usec, denominator), numerator);
    const micros = divideRounded(exact, int.mul(denominator, divisor), "halfEven");
    return carry(whole, micros, `The sum of ${this.#count} times`);
  }
}

/** The total of a list. `method` is the name of the caller, for errors. */
export function totalOf(inputs: Iterable<unknown>, method: string): TimeTotal {
  const total = new TimeTotal();
  for (const input of listOf(inputs, method)) total.add(readTime(input, "halfEven"), input);
  return total;
}

/** The smallest or largest time; of no times, a RangeError. */
export function extremeOf(inputs: Iterable<unknown>, method: "min" | "max"): Parts {
  const direction = method === "min" ? -1 : 1;
  let best: Parts | undefined;
  for (const input of listOf(inputs, method)) {
    const time = readTime(input, "halfEven");
    if (!best || compareParts(time, best) === direction) best = time;
  }
  if (!best) throw emptyList(method);
  return best;
}

/** Reads each time of a list, for a caller that keeps them all. */
export function forEachTime(
  inputs: Iterable<unknown>,
  method: string,
  use: (time: Parts, input: unknown) => void,
): void {
  const samples = bounded(listOf(inputs, method), MOST_SAMPLES);
  for (const input of samples) use(readTime(input, "halfEven"), input);
}

function listOf(inputs: unknown, method: string): Iterable<unknown> {
  if (isList(inputs)) return inputs;
  throw new TypeError(`${method} takes one array or iterable, not ${quote(inputs)}`);
}

/** Whether this is an array or another iterable, but not text. */
export function isList(input: unknown): input is Iterable<unknown> {
  return Symbol.iterator in Object(input) && !(Object(input) instanceof String);
}

/**
 * The same items, for a caller that keeps them all. A generator may never end, so one that gives
 * more than `most` is a RangeError. A list that knows its size has no limit.
 */
export function bounded<Item>(list: Iterable<Item>, most = MOST_FROM_ITERATOR): Iterable<Item> {
  return "length" in list || "size" in list ? list : atMost(list, most);
}

function* atMost<Item>(list: Iterable<Item>, most: number): Iterable<Item> {
  let count = 0;
  for (const item of list) {
    if (++count > most) {
      throw new RangeError(`An iterator may give at most ${most} items; for more, pass an array`);
    }
    yield item;
  }
}

/** The error for a function that needs at least one time. */
export function emptyList(method: string): RangeError {
  return new RangeError(`${method} needs at least one time, and the list is empty`);
}
