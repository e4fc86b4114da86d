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
  const [ours = NaN, theirs = NaN] = medianMillis(ways, 7);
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

/** Asks 1,000 questions of a set of 300,000 spans, and of one a tenth as large. */
function searching(name: string, ask: (set: SpanSet, start: TimeValue) => unknown): string[] {
  const wayOf = (count: number): (() => unknown) => {
    const set = SpanSet.from(scattered(count));
    const starts = Array.from({ length: 1000 }, (_, index) =>
      TimeValue.from(START + (index * count * 90) / 1000),
    );
    return () => starts.map((start) => ask(set, start));
  };
  return race(`1,000 ${name} of 300,000`, "of 30,000", wayOf(300_000), wayOf(30_000));
}

/** A service that books and cancels one span at a time. */
function booking(name: string, list: Span[]): string[][] {
  const [none, all] = [SpanSet.from([]), SpanSet.from(list)];
  const book = (): SpanSet => list.reduce((set, span) => set.union(span), none);
  const cancel = (): SpanSet => list.reduce((set, span) => set.difference(span), all);
  assert.deepEqual([book(), cancel()], [all, none]);
  return Object.entries({ unions: book, differences: cancel }).map(([kind, way]) =>
    race(`100,000 single ${kind}, ${name}`, "their merge", way, () => SpanSet.from(list)),
  );
}

function scheduling(): string[][] {
  const list = scattered(100_000);
  const grid = list.map((_, index) => {
    const start = TimeValue.from(START + index * 900);
    return { start, end: start.add("10m") };
  });
  const merge = (): SpanSet => SpanSet.from(list);
  return [
    ...booking("in no order", list),
    ...booking("in order", list.toSorted(byStart)),
    ...booking("every 15 minutes", grid),
    ...booking("the same, latest first", grid.toReversed()),
    race("`coverage` of 100,000", "their merge", () => SpanSet.coverage(list), merge),
  ];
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
    ...scheduling(),
    searching("windows", (set, start) =>
      set.intersection({ start, end: start.add("10m") }).total(),
    ),
    searching("deadlines", (set, start) => set.advance(start, "10m")),
    searching("first slots", (set, origin) => set.slots("30s", { origin }).next()),
  ]);
}
