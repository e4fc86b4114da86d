import fc from "fast-check";
import { test } from "vitest";
import { TimeValue } from "../../src/index.js";
import { max, min, minus } from "../../src/nicesleep/shortcuts.js";
import { times } from "../support/arbitraries.js";
import { micros } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";

const oftenZero = fc.oneof(times, fc.constant(TimeValue.ZERO));

test.each([
  ["minus", minus, (a, b) => a - b],
  ["min", min, (a, b) => (a < b ? a : b)],
  ["max", max, (a, b) => (a > b ? a : b)],
])("%s agrees with bigint", (_, shortcut, oracle) => {
  check(oftenZero, oftenZero, (a, b) =>
    agrees(
      () => shortcut(a, b),
      () => oracle(micros(a), micros(b)),
    ),
  );
});
