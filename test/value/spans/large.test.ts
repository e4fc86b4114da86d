// Sets that are large enough to have many chunks. The oracle is a list of flags, one for each cell.
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";

const CELLS = 6000;
const cell = fc.nat(CELLS);
const pair = fc
  .tuple(cell, fc.oneof(fc.nat(3), fc.nat(60), fc.nat(2500)))
  .map(([start, length]) => [start, Math.min(start + length, CELLS)]);
const change = fc.tuple(
  fc.constantFrom("union", "difference"),
  fc.array(pair, { minLength: 1, maxLength: 3 }),
);

function runsOf(flags) {
  const edges = [...flags, false].flatMap((flag, at) => (flag === !!flags[at - 1] ? [] : at));
  return edges.flatMap((end, index) => (index % 2 ? [[edges[index - 1], end]] : []));
}

test("after any changes, a set has the right spans and deadlines, and one form", () => {
  const steps = fc.constantFrom(1, 1e6, 9e8);
  const programs = fc.array(change, { minLength: 10, maxLength: 20 });
  const property = fc.property(fc.nat(), steps, programs, (sec, step, program) => {
    const at = (index) => TimeValue.fromMicros(1e15 + sec * 1e6 + index * step);
    const spansOf = (pairs) => pairs.map(([start, end]) => ({ start: at(start), end: at(end) }));
    const flags = Array.from({ length: CELLS }, (_, index) => index % 3 === 1);
    const first = SpanSet.from(spansOf(runsOf(flags)));
    const stored = JSON.stringify(first);
    let set = first;
    for (const [method, pairs] of program) {
      set = set[method](spansOf(pairs));
      for (const [start, end] of pairs) flags.fill(method === "union", start, end);

      const [from, count] = [pairs[0][0], 1 + (pairs.at(-1)[1] % 900)];
      const held = flags.flatMap((flag, index) => (flag ? index : []));
      const later = held.filter((index) => index >= from)[count - 1];
      const earlier = held.filter((index) => index < from).at(-count);
      const due = (sign) => set.advance(at(from), TimeValue.fromMicros(sign * count * step));
      expect(due(1)).toEqual(later === undefined ? undefined : at(later + 1));
      expect(due(-1)).toEqual(earlier === undefined ? undefined : at(earlier));
    }
    const expected = spansOf(runsOf(flags));
    expect([JSON.stringify([...set]), set.size]).toEqual([
      JSON.stringify(expected),
      expected.length,
    ]);
    expect(flags.map((_, index) => set.has(at(index)))).toEqual(flags);
    expect(isDeepStrictEqual(set, SpanSet.from(expected))).toBe(true);
    expect(isDeepStrictEqual(set, SpanSet.from(structuredClone(set)))).toBe(true);
    expect(isDeepStrictEqual(set.intersection(first), set.difference(set.difference(first)))).toBe(
      true,
    );
    expect(JSON.stringify(first)).toBe(stored);
  });
  fc.assert(property, { numRuns: 20 });
});

const grid = (count, seconds) =>
  Array.from({ length: count }, (_, index) => {
    const start = TimeValue.from(seconds).mul(index).add(1.8e9);
    return { start, end: start.add("1us") };
  });

test("each single change leaves the form that a merge gives", () => {
  const spans = grid(3000, 900);
  const all = SpanSet.from(spans);
  const changed = spans.map((span) => {
    const cut = all.difference(span);
    return [cut.size, cut.union(span).spanTree.length];
  });
  expect(new Set(changed.map(String))).toEqual(new Set([`2999,${all.spanTree.length}`]));
  for (const order of [spans, spans.toReversed(), spans.map((_, i) => spans[(i * 1237) % 3000])]) {
    const booked = order.reduce((set, span) => set.union(span), SpanSet.from([]));
    const half = order.slice(1500).reduce((set, span) => set.difference(span), booked);
    expect(isDeepStrictEqual(booked, all)).toBe(true);
    expect(isDeepStrictEqual(half, SpanSet.from(order.slice(0, 1500)))).toBe(true);
  }
});

/** Every object and list that a value holds. */
function objectsOf(value, found = new Set()) {
  if (typeof value !== "object" || value instanceof TimeValue) return found;
  for (const member of Object.values(value)) objectsOf(member, found);
  return found.add(value);
}

test.each(["2us", "1ms", "1s", "15m", "1024s", "1d", "1w"])(
  "with a span every %s, changes that lie far apart copy little of the set",
  (step) => {
    const spans = grid(30_000, step);
    const set = SpanSet.from(spans);
    const old = objectsOf(set);
    const changed = set.difference([spans[7], spans[15_000], spans[29_000]]);
    const copies = [...objectsOf(changed)].filter((object) => !old.has(object));
    expect(copies.flatMap(Object.values).length).toBeLessThan(1000);
  },
);
