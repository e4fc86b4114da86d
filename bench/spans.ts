// SpanSet beside Luxon's intervals, and how its cost grows.
import assert from "node:assert/strict";
import { Interval } from "luxon";
import { SpanSet, TimeValue, type Span } from "timevalue";
import { medianMillis } from "./contest.js";
import { printTable } from "./report.js";

const START = 1_797_800_000;

/** Spans of up to a minute, in no order, of which about half overlap another. */
function scattered(count: number): Span[] {
  let seed = 1;
  const random = (below: number): number => (seed = (seed * 48_271) % 2_147_483_647) % below;
  return Array.from({ length: count }, () => {
    const start = new TimeValue(START + random(count * 90), random(1000) * 1000);
    return { start, end: start.add(1 + random(60)) };
  });
}

/** A row of the table: the median milliseconds of two ways that take turns, and their ratio. */
function race(name: string, beside: string, ...ways: [() => unknown, () => unknown]): string[] {
  const [ours = NaN, theirs = NaN] = medianMillis(ways, 11);
  return [name, ours.toFixed(2), beside, theirs.toFixed(2), (ours / theirs).toFixed(2)];
}

function merging(name: string, list: Span[]): string[] {
  const intervals = list.map(({ start, end }) =>
    Interval.fromDateTimes(start.toDate(), end.toDate()),
  );
  assert.deepEqual(
    Interval.merge([...intervals]).map((each) => [each.start?.toMillis(), each.end?.toMillis()]),
    [...SpanSet.from(list)].map(({ start, end }) => [start.toMillis(), end.toMillis()]),
  );
  // Luxon sorts the list that it is given, so each round needs a copy.
  return race(
    name,
    "Luxon's `Interval.merge`",
    () => SpanSet.from(list),
    () => Interval.merge([...intervals]),
  );
}

const byStart = (a: Span, b: Span): number => a.start.cmp(b.start);

function sorting(name: string, list: Span[]): string[] {
  return race(
    name,
    "one sort",
    () => SpanSet.from(list),
    () => list.toSorted(byStart),
  );
}

/** Asks for 1,000 windows of 10 minutes, spread over a set of so many spans. */
function windows(count: number): () => unknown {
  const set = SpanSet.from(scattered(count));
  const list = Array.from({ length: 1000 }, (_, index) => {
    const start = TimeValue.from(START + (index * count * 90) / 1000);
    return { start, end: start.add("10m") };
  });
  return () => list.map((window) => set.intersection(window).total());
}

/** Prints each cost beside its peer's. */
export function spans(): void {
  const [few, many] = [scattered(10_000), scattered(300_000)];
  printTable("Spans", [
    ["case", "ms", "beside", "its ms", "ours ÷ that"],
    merging("merge 10,000", few),
    merging("the same, in order", few.toSorted(byStart)),
    sorting("merge 300,000", many),
    sorting("the same, in order", many.toSorted(byStart)),
    race("1,000 windows of 300,000", "of 30,000", windows(300_000), windows(30_000)),
  ]);
}
