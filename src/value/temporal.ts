// Temporal's instants and durations, and the plain objects of fields that other libraries give.
import { roundDecimal } from "./arithmetic.js";
import { readNanos } from "./convert.js";
import { decimalOfInteger, decimalOfNumber, int, sumTerms } from "./exact/internal.js";
import type { Rounding } from "./exact/internal.js";
import { conversionAdvice, DURATION_FIELDS, FROM_TEMPORAL } from "./foreign.js";
import { hasMethods } from "./options.js";
import type { Parts } from "./parts.js";
import { noFixedLength, termOf, UNITS } from "./text/unit-table.js";

type Field = (typeof DURATION_FIELDS)[number];

/** The part of a `Temporal.Instant` that `fromTemporal` needs. */
export interface TemporalInstant {
  readonly epochNanoseconds: bigint;
}

/** The fields of a `Temporal.Duration` that `fromTemporal` needs. */
export type TemporalDuration = Readonly<Record<Field, number>>;

/** Some of those fields, such as `{ hours: 1.5 }`. At least one must be given. */
export type DurationFields = Readonly<Partial<Record<Field, number | undefined>>>;

/** Reads an instant, a duration or some of its fields; years and months must be zero. */
export function readTemporal(temporal: unknown, rounding: Rounding): Parts {
  const fields = Object(temporal) as Record<string, unknown>;
  if (typeof fields.epochNanoseconds === "bigint") {
    return readNanos(fields.epochNanoseconds, rounding);
  }
  const given = DURATION_FIELDS.filter((name) => fields[name] !== undefined);
  // An object with every field is a duration, whatever else it holds.
  const hasOthers =
    given.length < DURATION_FIELDS.length &&
    Object.keys(fields).some((key) => !DURATION_FIELDS.includes(key as Field));
  // node-postgres gives an interval of zero as an object with methods and no fields.
  if (hasOthers || (given.length === 0 && !hasMethods(temporal, ["toPostgres"]))) {
    const advice = conversionAdvice(temporal);
    if (advice && advice !== FROM_TEMPORAL) throw new TypeError(advice);
    throw new TypeError(
      `expected a Temporal.Instant, or only the fields ${DURATION_FIELDS.join(", ")}`,
    );
  }
  const terms = given.flatMap((name) => {
    const value = fields[name];
    if (typeof value !== "number") throw new TypeError(`${name} must be a number`);
    // Temporal means a large integer exactly, and not the shortest decimal that prints it.
    const count = Number.isInteger(value)
      ? decimalOfInteger(int.from(value))
      : decimalOfNumber(value);
    if (name !== "years" && name !== "months") return [termOf(count, UNITS[name])];
    if (value !== 0) throw new RangeError(noFixedLength);
    return [];
  });
  return roundDecimal(sumTerms(terms), rounding);
}
