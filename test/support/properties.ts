import fc from "fast-check";
import { expect } from "vitest";
import { modes } from "./arbitraries.js";
import { fields, MILLION, outcome, rational, round } from "./oracle.js";
import { scaled } from "./scale.js";

/** Asserts a property, given its arbitraries and then its predicate. */
export const check = (...args) => fc.assert(fc.property(...args));

/** Asserts that a call gives the time of the oracle's microseconds, or throws as the oracle does. */
export function agrees(actual, expectedMicros) {
  expect(outcome(actual)).toEqual(outcome(() => fields(expectedMicros())));
}

/** Asserts, far more often than other properties, that `read` takes any of `inputs` as seconds. */
export function readsSeconds(read, inputs) {
  fc.assert(
    fc.property(inputs, modes, (input, mode) => {
      const [n, d] = rational(input);
      agrees(
        () => read(input, mode),
        () => round(n * MILLION, d, mode),
      );
    }),
    { numRuns: scaled(10_000, 2000) },
  );
}
