// Times in the shapes of other libraries. None is a TimeInput, so an error names its conversion.
import { typeOf } from "./errors.js";
import { hasMethods } from "./options.js";
import { UNITS } from "./text/unit-table.js";

/** The fields of a `Temporal.Duration`, which other libraries use too. */
export const DURATION_FIELDS = [
  "years",
  "months",
  ...(Object.keys(UNITS) as (keyof typeof UNITS)[]),
] as const;

/** The advice for a Temporal value, or for plain fields. */
export const FROM_TEMPORAL = "use TimeValue.fromTemporal";

/** Whether this is a Date, from any realm. */
export function isDate(input: unknown): input is Date {
  return input instanceof Date || Object.prototype.toString.call(input) === "[object Date]";
}

/** How to convert the input, as the end of an error's message. Undefined for an unknown shape. */
export function conversionAdvice(input: unknown): string | undefined {
  const object = Object(input) as object;
  if (typeof input === "bigint") {
    return "a bigint has no unit; use TimeValue.fromMicros or TimeValue.fromNanos";
  }
  if (isDate(input)) return "it is a Date; use TimeValue.fromDate";
  if (/^Temporal\.(Duration|Instant|ZonedDateTime)$/.test(typeOf(input) ?? "")) {
    return FROM_TEMPORAL;
  }
  // A TimeValue has the methods below too.
  if ("usec" in object) return undefined;
  if (hasMethods(input, ["toMillis"])) return "use TimeValue.fromMillis(it.toMillis())";
  // Unless IntervalStyle has its default, node-postgres makes the same empty object of every interval.
  if (hasMethods(input, ["toPostgres", "toISOString"])) {
    return "it is a PostgreSQL interval; select it as ::text, and use TimeValue.parse";
  }
  if ("seconds" in object && "nanos" in object) {
    return "it is a protobuf time; use TimeValue.fromNanos(value.nanos).add(String(value.seconds))";
  }
  const isFields = DURATION_FIELDS.some((name) => Object.hasOwn(object, name));
  return isFields ? FROM_TEMPORAL : undefined;
}
