// Temporal's instants and durations, and the plain objects of fields that other libraries give.
import { roundDecimal } from "./arithmetic.js";
import { readCount } from "./convert.js";
import { typeOf } from "./errors.js";
import { decimalOfInteger, decimalOfNumber, int, sumTerms } from "./exact/internal.js";
import type { Rounding } from "./exact/internal.js";
import { conversionAdvice, DURATION_FIELDS, FROM_TEMPORAL } from "./foreign.js";
import { hasMethods } from "./options.js";
import { fromMagnitude, type Parts } from "./parts.js";
import { noFixedLength, termOf, UNITS } from "./text/unit-table.js";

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
  const nanos = (temporal as Partial<TemporalInstant> | undefined)?.epochNanoseconds;
  if (typeof nanos === "bigint") return readCount(nanos, -9, rounding);
  return sumWholeFields(temporal) ?? sumFields(temporal, rounding);
}

const MICROS_BY_FIELD = new Map<string, number>(
  Object.entries(UNITS).map(([name, { micros }]) => [name, micros]),
);

/** The fast path, for a plain object of whole microseconds where every step is a safe integer. */
function sumWholeFields(input: unknown): Parts | undefined {
  if ((input as object | undefined)?.constructor !== Object) return undefined;
  const fields = input as Record<string, number>;
  let micros = 0;
  let size = 0;
  for (const name in fields) {
    const count = fields[name];
    const unit = MICROS_BY_FIELD.get(name) ?? 0;
    if (!Number.isInteger(count) || unit < 1) return undefined;
    const term = (count as number) * unit;
    micros += term;
    size += Math.abs(term);
  }
  return size <= Number.MAX_SAFE_INTEGER
    ? fromMagnitude(micros < 0, 0, Math.abs(micros))
    : undefined;
}

function sumFields(input: unknown, rounding: Rounding): Parts {
  const fields = Object(input) as Record<string, unknown>;
  const given = DURATION_FIELDS.filter((name) => fields[name] !== undefined);
  const keys = Object.keys(fields);
  // An object with every field is a duration, whatever else it holds.
  const hasOthers =
    given.length < DURATION_FIELDS.length &&
    keys.some((key) => !DURATION_FIELDS.includes(key as Field));
  // Zero is `{}` from date-fns, and an object with only methods from node-postgres.
  const isEmpty = keys.length === 0 && input === fields && typeOf(input) === "Object";
  if (hasOthers || (given.length === 0 && !isEmpty && !hasMethods(input, ["toPostgres"]))) {
    const advice = conversionAdvice(input);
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
