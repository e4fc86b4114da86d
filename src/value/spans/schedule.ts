// The lengths in a set: totals, deadlines, slots and buffers. They are
// counted in microseconds, since a span can be longer than the largest TimeValue.
import { int, type Int } from "../exact/internal.js";
import { carry, MILLION, compareParts, microsOf } from "../parts.js";
import { timeOfMicros, TimeValue } from "../time-value.js";
import { covered } from "./coverage.js";
import { Cursor, spanOf, type Span, type Tree } from "./tree.js";

/** The sum of the lengths. An open end is a RangeError, as is a sum past the range. */
export function totalOf(set: Tree): TimeValue {
  const last = set.at(-1)?.parts.at(-1)?.parts.at(-1);
  if (set[0]?.start.eq(TimeValue.MIN) || last?.end.eq(TimeValue.MAX)) {
    throw new RangeError("A set with an open end has no total; call intersection first");
  }
  let micros: Int = 0;
  // With a Cursor, or a list of the spans, a total takes three times as long.
  for (const outer of set) {
    for (const { parts } of outer.parts) micros = int.add(micros, lengthOf(parts));
  }
  return TimeValue.from(carry(0, micros, "The total of the spans"));
}

/** The seconds are added apart, as small integers are quicker than times in microseconds. */
function lengthOf(spans: readonly Span[]): Int {
  let sec: Int = 0;
  let usec = 0;
  for (const { start, end } of spans) {
    sec = int.add(sec, int.sub(end.sec, start.sec));
    usec += end.usec - start.usec;
  }
  return int.add(int.mul(sec, MILLION), usec);
}

/** The nearest moment with `length` of the set's time since `from`, or before it if negative. */
export function advance(set: Tree, from: TimeValue, length: TimeValue): TimeValue | undefined {
  const direction = length.sign;
  if (direction === 0) return from;
  const spans = new Cursor(set, from, direction);
  let left = microsOf(length);
  // With `for…of`, V8 inlines less of the arithmetic, and a deadline is slower.
  for (let span, isFirst = true; (span = spans.next().value); isFirst = false) {
    const entry = direction > 0 ? span.start : span.end;
    const isEntered = isFirst && compareParts(entry, from) !== direction;
    const due = int.add(microsOf(isEntered ? from : entry), left);
    left = int.sub(due, microsOf(direction > 0 ? span.end : span.start));
    if (int.compare(left, 0) !== direction) return timeOfMicros(due);
  }
  return undefined;
}

/** Each span of `length` that fits, and starts whole steps from `origin` or its span's start. */
export function* slots(
  set: Tree,
  length: Int,
  step: Int,
  origin: Int | undefined,
): Generator<Span, undefined, undefined> {
  for (const span of new Cursor(set)) {
    const lastStart = int.sub(microsOf(span.end), length);
    let start = microsOf(span.start);
    if (origin !== undefined) start = int.add(start, int.divmod(int.sub(origin, start), step)[1]);
    for (; int.le(start, lastStart); start = int.add(start, step)) {
      yield spanOf(timeOfMicros(start), timeOfMicros(int.add(start, length)));
    }
  }
}

/** Moves each start back and each end on, but for open ones. A span that is used up is dropped. */
export function pad(spans: readonly Span[], before: TimeValue, after: TimeValue): Span[] {
  const moved = spans.map(({ start, end }) => ({
    start: start.eq(TimeValue.MIN) ? start : start.sub(before),
    end: end.eq(TimeValue.MAX) ? end : end.add(after),
  }));
  const left = moved.filter(({ start, end }) => start.lt(end));
  return covered(left, 1);
}
