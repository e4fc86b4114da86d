// The oracle looks at each microsecond of a short stretch, and counts the spans that hold it.
import fc from "fast-check";
import { expect } from "vitest";
import { TimeValue } from "../../../src/value/index.js";
import { micros } from "../../support/oracle.js";

export const CELLS = Array.from({ length: 81 }, (_, index) => index - 20);

/** Where cell 0 lies: near zero, near a whole second of today, and near each end of the range. */
export const origins = fc.constantFrom(
  "-20us",
  "1797799999.99998",
  "9007199254740990.999939",
  "-9007199254740990.999979",
);

const pairs = fc
  .tuple(fc.nat(40), fc.oneof(fc.nat(3), fc.nat(20)))
  .map(([start, length]) => [start, Math.min(start + length, 40)]);
export const lists = fc.array(pairs, { maxLength: 12 });

export const at = (origin, cell) => TimeValue.from(origin).add(`${cell}us`);
export const spansOf = (origin, list) =>
  list.map(([start, end]) => ({ start: at(origin, start), end: at(origin, end) }));
export const depth = (list, cell) =>
  list.filter(([start, end]) => start <= cell && cell < end).length;

/** The longest runs of cells that have one value, unless that is 0 or false. */
export function runsOf(valueOf) {
  const starts = CELLS.filter((cell) => valueOf(cell) && valueOf(cell) !== valueOf(cell - 1));
  return starts.map((start) => [
    start,
    CELLS.find((cell) => cell > start && valueOf(cell) !== valueOf(start)),
  ]);
}

/** Asserts that the set has just the cells that pass, as the fewest spans. */
export function expectCells(set, origin, passes) {
  const runs = runsOf(passes);
  expect([...set]).toEqual(spansOf(origin, runs));
  expect(set.size).toBe(runs.length);
  expect(micros(set.total())).toBe(BigInt(CELLS.filter(passes).length));
  expect(CELLS.map((cell) => set.has(at(origin, cell)))).toEqual(CELLS.map(passes));
}
