// Temporal's instants and durations, and the plain objects of fields that other libraries give.
import { roundDecimal } from "./arithmetic.js";
import { readNanos } from "./convert.js";
import { quote } from "./errors.js";
import { decimalOfInteger, decimalOfNumber, int, sumTerms } from "./exact/internal.js";
import type { Decimal, Rounding } from "./exact/internal.js";
import { conversionAdvice, DURATION_FIELDS, isPostgresInterval } from "./foreign.js";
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
  const others = given.length === DURATION_FIELDS.length ? [] : Object.keys(fields);
  const unknown = others.find((key) => !DURATION_FIELDS.includes(key as Field));
  // node-postgres gives an interval of zero as an object with no fields.
  if (unknown !== undefined || (given.length === 0 && !isPostgresInterval(temporal))) {
    const cause = given.length === 0 ? "" : `${quote(unknown)} is no field of a duration; `;
    throw new TypeError(
      conversionAdvice(temporal) ??
        `${cause}expected a Temporal.Instant, a Temporal.Duration or fields such as { hours: 1 }`,
    );
  }
  const terms = given.flatMap((name) => {
    const count = readField(name, fields[name]);
    if (name !== "years" && name !== "months") return [termOf(count, UNITS[name])];
    if (fields[name] !== 0) throw new RangeError(noFixedLength);
    return [];
  });
  return roundDecimal(sumTerms(terms), rounding);
}

function readField(name: string, value: unknown): Decimal {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number`);
  // Temporal means a large integer exactly, and not the shortest decimal that prints it.
  return Number.isInteger(value) ? decimalOfInteger(int.from(value)) : decimalOfNumber(value);
}
