// Operations on a list of times. Each reads the list once, so a generator will do.
import { quote } from "./errors.js";
import { readTime } from "./input.js";
import { divideRounded, int, type Int } from "./exact/internal.js";
import { carry, compareParts, MILLION, type Parts } from "./parts.js";

/** The sum, which may pass the range on the way to a result within it. */
export function sumOf(inputs: Iterable<unknown>): Parts {
  const { sec, usec, count } = total(inputs, "sum");
  return carry(sec, usec, `The sum of ${count} times`);
}

/** The mean, rounded half to even; of no times, a RangeError. */
export function meanOf(inputs: Iterable<unknown>): Parts {
  const { sec, usec, count } = total(inputs, "mean");
  if (count === 0) throw emptyList("mean");
  // Whole seconds are an even count of microseconds, so setting them aside moves no tie.
  const [whole, rest] = int.divmod(sec, count);
  return carry(whole, divideRounded(int.add(int.mul(rest, MILLION), usec), count, "halfEven"));
}

/** The smallest or largest time; of no times, a RangeError. */
export function extremeOf(inputs: Iterable<unknown>, method: "min" | "max"): Parts {
  const direction = method === "min" ? -1 : 1;
  let best: Parts | undefined;
  forEachTime(inputs, method, (time) => {
    if (!best || compareParts(time, best) === direction) best = time;
  });
  if (!best) throw emptyList(method);
  return best;
}

function total(inputs: Iterable<unknown>, method: string): { sec: Int; usec: Int; count: number } {
  const sum = { sec: 0 as Int, usec: 0 as Int, count: 0 };
  forEachTime(inputs, method, (time) => {
    sum.sec = int.add(sum.sec, time.sec);
    sum.usec = int.add(sum.usec, time.usec);
    sum.count++;
  });
  return sum;
}

/** Reads each time of a list. `method` is the name of the caller, for errors. */
export function forEachTime(
  inputs: Iterable<unknown>,
  method: string,
  use: (time: Parts) => void,
): void {
  if (!isList(inputs)) {
    throw new TypeError(`${method} takes one array or iterable, not ${quote(inputs)}`);
  }
  for (const input of inputs) use(readTime(input, "halfEven"));
}

/** Whether this is an array or another iterable, but not text. */
export function isList(input: unknown): input is Iterable<unknown> {
  return Symbol.iterator in Object(input) && !(Object(input) instanceof String);
}

/**
 * The same items, for a caller that keeps them all. A generator may never end, so one that gives
 * more than `most` is a RangeError. A list that knows its size has no limit.
 */
export function bounded<Item>(list: Iterable<Item>, most = 1_000_000): Iterable<Item> {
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
