import { shift, type Decimal, type Term } from "../exact/internal.js";

/** A unit that lasts `seconds × 10^exponent` s, and its names in lower case. */
export interface Unit {
  readonly seconds: number;
  readonly exponent: number;
  /** The same length in microseconds. Only the nanosecond's is no integer. */
  readonly micros: number;
  readonly symbols: readonly string[];
  readonly names: readonly string[];
}

/** Each list of names has spaces between them. A word also has a plural. */
function unit(seconds: number, exponent: number, symbols: string, words: string): Unit {
  const names = `${symbols} ${words.replace(/\S+/g, "$& $&s")}`.split(" ");
  return {
    seconds,
    exponent,
    micros: Number(`${seconds}e${exponent + 6}`),
    symbols: symbols.split(" "),
    names,
  };
}

/** Every unit of fixed length. */
export const UNITS = {
  weeks: unit(604_800, 0, "w", "wk week"),
  days: unit(86_400, 0, "d", "day"),
  hours: unit(3600, 0, "h", "hr hour"),
  minutes: unit(60, 0, "m min", "min minute"),
  seconds: unit(1, 0, "s", "sec second"),
  milliseconds: unit(1, -3, "ms", "msec milli millisecond"),
  // The micro sign and the Greek letter mu look alike, and keyboards give either.
  microseconds: unit(1, -6, "us \u00b5s \u03bcs", "usec \u00b5sec \u03bcsec micro microsecond"),
  nanoseconds: unit(1, -9, "ns", "nsec nano nanosecond"),
};

/** Each unit under each of its names. */
export const UNIT_BY_NAME: ReadonlyMap<string, Unit> = new Map(
  Object.values(UNITS).flatMap((unit) => unit.names.map((name) => [name, unit] as const)),
);

/** The first and last unit of a clock with two fields: hours and minutes, or minutes and seconds. */
export type TwoFields = "h:m" | "m:s";

/** The pattern of the names of years and months. */
export const CALENDAR_NAME = "y|yrs?|years?|mos?|mons?|mths?|months?";

/** Why a calendar unit is refused. */
export const noFixedLength = "a month or a year has no fixed length; give the time in days";

/** So many of a unit, as a term of a sum. */
export function termOf(count: Decimal, { seconds, exponent }: Unit): Term {
  return [shift(count, exponent), seconds];
}
