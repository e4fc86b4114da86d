// Temporal's instants and durations, and the plain objects of fields that other libraries give.
import { roundDecimal } from "./arithmetic.js";
import { readNanos } from "./convert.js";
import { typeOf } from "./errors.js";
import { decimalOfInteger, decimalOfNumber, int, sumTerms } from "./exact/internal.js";
import type { Rounding, Term } from "./exact/internal.js";
import { conversionAdvice, DURATION_FIELDS, FROM_TEMPORAL } from "./foreign.js";
import { hasMethods } from "./options.js";
import { carry, type Parts } from "./parts.js";
import { noFixedLength, termOf, UNIT_BY_NAME } from "./text/unit-table.js";

type Field = (typeof DURATION_FIELDS)[number];

/** The part of a `Temporal.Instant` that `fromTemporal` needs. */
export interface TemporalInstant {
  readonly epochNanoseconds: bigint;
}

/** The fields of a `Temporal.Duration` that `fromTemporal` needs. */
export type TemporalDuration = Readonly<Record<Field, number>>;

/** Some of those fields, such as `{ hours: 1.5 }`. With none, it is zero. */
export type DurationFields = Readonly<Partial<Record<Field, number | undefined>>>;

/** Reads an instant, a duration or some of its fields; years and months must be zero. */
export function readTemporal(temporal: unknown, rounding: Rounding): Parts {
  const fields = Object(temporal) as Record<string, unknown>;
  if (typeof fields.epochNanoseconds === "bigint") {
    return readNanos(fields.epochNanoseconds, rounding);
  }
  // In the order of DURATION_FIELDS. Reading them by name is several times as fast as a loop.
  const { years, months, weeks, days, hours, minutes, seconds } = fields;
  const { milliseconds, microseconds, nanoseconds } = fields;
  const counts = [
    years,
    months,
    weeks,
    days,
    hours,
    minutes,
    seconds,
    milliseconds,
    microseconds,
    nanoseconds,
  ];
  if (!isDuration(temporal, counts)) {
    const advice = conversionAdvice(temporal);
    if (advice && advice !== FROM_TEMPORAL) throw new TypeError(advice);
    throw new TypeError(
      `expected a Temporal.Instant, or only the fields ${DURATION_FIELDS.join(", ")}`,
    );
  }
  return sumWhole(counts) ?? roundDecimal(sumTerms(counts.flatMap(termsOfField)), rounding);
}

/** The unit of each field; years and months have none. */
const FIELD_UNITS = DURATION_FIELDS.map((name) => UNIT_BY_NAME.get(name));

function isDuration(input: unknown, counts: readonly unknown[]): boolean {
  // An object with every field is a duration, whatever else it holds.
  if (!counts.includes(undefined)) return true;
  const keys = Object.keys(Object(input) as object);
  if (!keys.every((key) => DURATION_FIELDS.includes(key as Field))) return false;
  if (counts.some((count) => count !== undefined)) return true;
  // Zero is `{}` from date-fns, and an object with only methods from node-postgres.
  const isEmpty = keys.length === 0 && input === Object(input) && typeOf(input) === "Object";
  return isEmpty || hasMethods(input, ["toPostgres"]);
}

/** The sum where each field is whole microseconds and every step a safe integer, or `undefined`. */
function sumWhole(counts: readonly unknown[]): Parts | undefined {
  let micros = 0;
  for (let index = 0; index < counts.length; index++) {
    const count = counts[index];
    if (count === undefined || count === 0) continue;
    const unit = FIELD_UNITS[index]?.micros ?? 0;
    if (!Number.isInteger(count) || unit < 1) return undefined;
    const term = (count as number) * unit;
    micros += term;
    if (!Number.isSafeInteger(term) || !Number.isSafeInteger(micros)) return undefined;
  }
  return carry(0, micros);
}

function termsOfField(value: unknown, index: number): Term[] {
  if (value === undefined) return [];
  if (typeof value !== "number") {
    throw new TypeError(`${String(DURATION_FIELDS[index])} must be a number`);
  }
  // Temporal means a large integer exactly, and not the shortest decimal that prints it.
  const count = Number.isInteger(value)
    ? decimalOfInteger(int.from(value))
    : decimalOfNumber(value);
  const unit = FIELD_UNITS[index];
  if (unit) return [termOf(count, unit)];
  if (value !== 0) throw new RangeError(noFixedLength);
  return [];
}
