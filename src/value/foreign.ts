// Times in the shapes of other libraries. None is a TimeInput, so an error names its conversion.
import { typeOf } from "./errors.js";
import { hasMethods } from "./options.js";

/** The fields of a `Temporal.Duration`, which other libraries use too. */
export const DURATION_FIELDS = [
  ...(["years", "months", "weeks", "days", "hours", "minutes", "seconds"] as const),
  ...(["milliseconds", "microseconds", "nanoseconds"] as const),
] as const;

/** Whether this is what node-postgres gives for an `interval`. */
export function isPostgresInterval(input: unknown): boolean {
  return hasMethods(input, ["toPostgres", "toISOString"]) && !("usec" in Object(input));
}

/** Whether this is a Date, from any realm or fake-timer library. */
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
    return "use TimeValue.fromTemporal";
  }
  // A TimeValue has the methods below too.
  if ("usec" in object) return undefined;
  if (hasMethods(input, ["toMillis"])) return "use TimeValue.fromMillis(it.toMillis())";
  // Not its toPostgres(): there each part has its own sign, where `parse` applies the first to all.
  if (isPostgresInterval(input)) {
    return "it is a PostgreSQL interval; use TimeValue.parse(value.toISOString())";
  }
  if ("seconds" in object && "nanos" in object) {
    return "it is a protobuf time; use TimeValue.fromNanos(value.nanos).add(String(value.seconds))";
  }
  const fields = Object.entries(object);
  const isField = ([key, value]: [string, unknown]): boolean =>
    typeof value === "number" && DURATION_FIELDS.some((name) => name === key);
  return fields.length > 0 && fields.every(isField) ? "use TimeValue.fromTemporal" : undefined;
}
