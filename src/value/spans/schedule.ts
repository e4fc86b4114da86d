// The lengths in a list of spans in normal form: totals, deadlines, slots and buffers. They are
// counted in microseconds, since a span can be longer than the largest TimeValue.
import { int, type Int } from "../exact/internal.js";
import { carry, microsOf } from "../parts.js";
import { timeOfMicros, TimeValue } from "../time-value.js";
import { covered, firstEndingAfter, spanOf, type Span } from "./algebra.js";

/** The sum of the lengths. An open end is a RangeError, as is a sum past the range. */
export function totalOf(spans: readonly Span[]): TimeValue {
  if (spans[0]?.start.eq(TimeValue.MIN) || spans.at(-1)?.end.eq(TimeValue.MAX)) {
    throw new RangeError("A set with an open end has no total; call intersection first");
  }
  let micros: Int = 0;
  for (const { start, end } of spans) {
    micros = int.add(micros, int.sub(microsOf(end), microsOf(start)));
  }
  return TimeValue.from(carry(0, micros, "The total of the spans"));
}

/** The earliest moment by which the spans hold `length` since `from`, if they ever do. */
export function advance(
  spans: readonly Span[],
  from: TimeValue,
  length: TimeValue,
): TimeValue | undefined {
  if (length.isZero()) return from;
  let left = microsOf(length);
  for (let index = firstEndingAfter(spans, from), span; (span = spans[index]); index++) {
    const due = int.add(microsOf(span.start.gt(from) ? span.start : from), left);
    left = int.sub(due, microsOf(span.end));
    if (int.le(left, 0)) return timeOfMicros(due);
  }
  return undefined;
}

/** Each span of `length` that fits, and starts whole steps from `origin` or its span's start. */
export function* slots(
  spans: readonly Span[],
  length: Int,
  step: Int,
  origin: Int | undefined,
): Generator<Span, undefined, undefined> {
  for (const span of spans) {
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
