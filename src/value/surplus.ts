// Arguments past the last that a function takes. Those of `map` are ignored; those that show that
// the caller meant something else are refused, since ignoring them would give a wrong time.
import { quote } from "./errors.js";
import type { Rounding } from "./exact/internal.js";
import { hasTimeFields } from "./input.js";
import { readRounding } from "./options.js";
import { isUnitName } from "./text/units.js";

/** What a static function takes after its input: an option of its own, or what `map` passes. */
export type OrMapArguments<Option> =
  [option?: Option | undefined] | [index: number, list: ArrayLike<unknown>];

/** The option that follows an input, which the index from `map` is not. */
export function optionOf(option: unknown, list: unknown): unknown {
  return typeof option === "number" && typeof list === "object" ? undefined : option;
}

/** A unit name or another time after `input` is a TypeError that shows the right spelling. */
export function refuseSurplus(input: unknown, surplus: unknown): void {
  if (typeof surplus === "string" && isUnitName(surplus)) {
    const isCount = typeof input === "number" || typeof input === "string";
    const spelling = quote(`${isCount ? input : 5} ${surplus}`);
    throw new TypeError(
      `A unit is no argument of its own, and a number is seconds; write ${spelling}`,
    );
  }
  if (isTime(surplus)) {
    const spelling = `TimeValue.sum([${quote(input)}, ${quote(surplus)}])`;
    throw new TypeError(`${quote(surplus)} is one time too many; for a total, write ${spelling}`);
  }
}

/** The rounding that follows a time, where a unit name is the likelier mistake. */
export function roundingAfter(input: unknown, rounding: unknown): Rounding {
  if (rounding !== undefined) refuseSurplus(input, rounding);
  return readRounding(rounding);
}

/** The same for a function that takes one list, which a first pair would pass for. */
export function refuseSecondList(name: string, list: unknown, surplus: unknown): void {
  if (!isTime(surplus)) refuseSurplus(undefined, surplus);
  else {
    const spelling = `${name}([${quote(list)}, ${quote(surplus)}])`;
    throw new TypeError(`${name} takes one array or iterable; write ${spelling}`);
  }
}

function isTime(value: unknown): boolean {
  return Array.isArray(value) || hasTimeFields(value);
}
