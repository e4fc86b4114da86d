// Dates that name an instant. Each layout is one order of the same fields.
import { quote } from "../errors.js";
import {
  daysSince1970,
  digitsAt,
  MONTHS,
  secondsOf,
  secondsOfDate,
  secondsOfOffset,
} from "./calendar.js";
import { cleanText } from "./clean.js";

/** Whole Unix seconds, rounded down, and the nanoseconds past them. */
interface DateReading {
  readonly seconds: number;
  readonly nanos: number;
}

const WEEKDAY = "(?<weekday>[a-z]+)";
// Any other word in front of an ISO date, such as `INFO`, is not a wrong weekday. This cannot be a
// lookahead: at the start of an optional group, Node 20 compiles one wrongly on the second use.
const KNOWN_WEEKDAY = "(?<weekday>(?:sun|mon|tue|wed|thu|fri|sat)[a-z]*)";
const DAY = String.raw`(?<day>\d\d?)`;
// In full or in three letters. British English shortens September to `Sept`.
const MONTH = `(?<month>${MONTHS.join("|")})(?:t|r?uary|ch|il|e|y|ust|(?:t?em|o)ber)?`;
const YEAR = String.raw`(?<year>\d{4})`;
const SECOND = String.raw`(?<second>\d\d)(?:[.,](?<fraction>\d+))?`;
const HALF = String.raw`(?:\s*(?<half>[AP])\.?M\b\.?)?`;
const TIME = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::${SECOND})?${HALF}`;
// Signed six-digit years are beyond RFC 3339, but `toISOString` writes them. ISO 8601's basic form
// leaves out all the dashes of the day, or all the colons of the time.
const ISO_DAY = String.raw`(?<year>\d{4}|(?!-0{6})[+-]\d{6})(?<dash>[-/]?)(?<month>\d\d)\k<dash>(?<day>\d\d)`;
const ISO_HOUR = String.raw`(?<hour>\d\d|\d(?=:))`;
// `9:00-12:00` and `09:00-17:00` are working hours, and not a time with its offset.
const NO_RANGE = String.raw`(?!\d:\d\d-|\d\d:\d\d-(?:1[3-9]|2))`;
const ISO_TIME = String.raw`${ISO_HOUR}(?<colon>:?)(?<minute>\d\d)(?:\k<colon>${SECOND})?${HALF}`;
// Only as ISO 8601 writes it. In `2026-12-22, 24:00:00`, Intl means the start of that day.
const DAY_END = String.raw`(?<dayEnd>[T\s]24(?::?00){1,2}(?:[.,]0+)?)`;
const OFFSET = String.raw`(?<offset>[+-]\d\d(?::\d\d(?::\d\d)?|\d\d(?:\d\d)?)?)`;
const OFFSET_OF_INTL = String.raw`(?:UTC|GMT)\s?(?<shortOffset>[+-]\d(?::\d\d){0,2})`;
// `CEST`, `UTC-8` or `-03`. Skipping a `PM`, `BC` or `BCE` would give a wrong time.
const LABEL = String.raw`(?:(?!BCE)[a-z]{3}[\w/:+-]*|[+-]\d+)`;
const ZONE = String.raw`(?:(?:UTC|GMT|[a-z]{3,5} )?${OFFSET}(?: ${LABEL})?|${OFFSET_OF_INTL}|(?<name>[a-z]+))`;
const COMMENT = String.raw`(?:\s*\(.*\))?`;

/** In a pattern, a space stands for any run of white space. */
const layout = (pattern: string): RegExp =>
  new RegExp(`^${pattern.replaceAll(" ", String.raw`\s+`)}$`, "is");

// Tue, 22 Dec 2026 10:26:44 GMT
const MAIL = layout(
  String.raw`(?:${WEEKDAY},\s*)?${DAY}(?: |-)${MONTH}(?: |-)(?<year>\d{4}|\d\d) ${TIME}(?: ${ZONE}${COMMENT})?`,
);

const LAYOUTS = [
  // RFC 3339. systemd adds a weekday, Temporal tags in brackets, and Go a monotonic reading.
  layout(
    String.raw`(?:${KNOWN_WEEKDAY} )?${ISO_DAY}(?:(?:${DAY_END}|(?:T|,? ${NO_RANGE})${ISO_TIME})\s*${ZONE}?(?:(?:\[[^[\]]+\])*| m=[+-][\d.]+))?`,
  ),
  MAIL,
  // Access logs: 22/Dec/2026:10:26:44 +0000
  layout(`${DAY}/${MONTH}/${YEAR}:${TIME}(?: ${ZONE})?`),
  // JavaScript: Tue Dec 22 2026 11:26:44 GMT+0100 (CET). Intl: Dec 22, 2026, 11:26:44 AM GMT+1
  layout(
    String.raw`(?:${WEEKDAY},? )?${MONTH} ${DAY},? (?<year>-?\d{4,6})(?:,| at)? ${TIME}(?: ${ZONE}${COMMENT})?`,
  ),
  // git: Tue Dec 22 11:26:44 2026 +0100. OpenSSL leaves out the weekday.
  layout(`(?:${WEEKDAY} )?${MONTH} ${DAY} ${TIME} ${YEAR}(?: ${ZONE})?`),
  // `date`: Tue Dec 22 10:26:44 UTC 2026, and its and Intl's orders in other English locales.
  layout(`${WEEKDAY} ${MONTH} ${DAY} ${TIME} ${ZONE} ${YEAR}`),
  layout(`${WEEKDAY} ${DAY} ${MONTH} ${TIME} ${ZONE} ${YEAR}`),
  layout(`(?:${WEEKDAY},? )?${DAY} ${MONTH} ${YEAR}(?:,| at)? ${TIME}(?: ${ZONE})?`),
];

/**
 * RFC 9557 says that a reader must act on a tag that is marked `!`, or refuse it. This one cannot
 * check a zone against the offset. A calendar changes no instant.
 */
const CRITICAL_TAG = /\[!(?!u-ca=).*?\]/;

/** The names that count, in hours from UTC. Outside mail, `CST` can be China and `PST` Manila. */
const ZONES = { z: 0, utc: 0, gmt: 0 };
const AMERICAN = { edt: -4, est: -5, cdt: -5, cst: -6, mdt: -6, mst: -7, pdt: -7, pst: -8 };
const MAIL_ZONES = { ...ZONES, ...AMERICAN, ut: 0 };

/**
 * RFC 3339 as programs write it, and PostgreSQL's `+01`. The pattern fixes the place of each field,
 * so nothing need be captured. The fields are checked as in every other layout, in the same order.
 */
const USUAL = /^\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[+-]\d\d(?::\d\d)?)$/;

function readUsual(text: string): DateReading {
  const pair = (index: number): number => digitsAt(text, index, 2);
  const last = text.length - 1;
  const zone = text[last] === "Z" ? last : text[last - 2] === ":" ? last - 5 : last - 2;
  const offset = zone === last ? 0 : secondsOfOffset(text, zone);
  const days = daysSince1970(digitsAt(text, 0, 4), pair(5), pair(8));
  const seconds = secondsOf(days, pair(11), pair(14), pair(17)) - offset;
  return { seconds, nanos: nanosOf(text.slice(20, zone)) };
}

/** Past the ninth digit, all that any rounding needs to know is whether there is more. */
function nanosOf(fraction: string): number {
  const hasMore = fraction.length > 9 && /[1-9]/.test(fraction.slice(9));
  return digitsAt(fraction, 0, 9) + (hasMore ? 0.5 : 0);
}

/** Reads a date with its offset. Text that leaves the offset in doubt is a SyntaxError. */
export function readDateText(text: string): DateReading {
  if (USUAL.test(text)) return readUsual(text);
  const date = withoutBrackets(cleanText(text));
  for (const pattern of LAYOUTS) {
    const fields = pattern.exec(date)?.groups;
    if (!fields) continue;
    if (!fields.hour && !fields.dayEnd) {
      throw new SyntaxError("a date needs a time and an offset; end it as in T12:00:00Z");
    }
    const [tag] = CRITICAL_TAG.exec(date) ?? [];
    if (tag) {
      throw new SyntaxError(
        `the tag ${quote(tag)} is critical, and cannot be checked; remove its "!"`,
      );
    }
    const written = fields.offset ?? fields.shortOffset?.replace(/\d/, "0$&");
    const offset = written
      ? secondsOfOffset(written)
      : secondsOfName(pattern === MAIL ? MAIL_ZONES : ZONES, fields.name);
    const seconds = secondsOfDate(fields) + (fields.dayEnd ? 86_400 : 0) - offset;
    return { seconds, nanos: nanosOf(fields.fraction ?? "") };
  }
  if (/^\d\d?\/\d\d?\/\d/.test(date)) {
    throw new SyntaxError("the order of day and month is ambiguous; write 2026-01-31T12:00:00Z");
  }
  throw new SyntaxError(
    "expected a date in a known form, such as 2026-01-31T12:00:00Z or Sat, 31 Jan 2026 12:00:00 GMT",
  );
}

/** Whether the text is laid out as a date, though its fields may be wrong. */
export function hasDateLayout(text: string): boolean {
  const date = withoutBrackets(cleanText(text));
  return LAYOUTS.some((pattern) => pattern.test(date));
}

/** Logs put a date in brackets. */
function withoutBrackets(text: string): string {
  return text.startsWith("[") && text.endsWith("]") ? text.slice(1, -1) : text;
}

function secondsOfName(zones: Record<string, unknown>, name = ""): number {
  const hours = zones[name.toLowerCase()];
  if (typeof hours === "number") return hours * 3600;
  const cause = name ? `${quote(name)} names no certain offset` : "it has no offset";
  throw new SyntaxError(`${cause}; give one such as +0100, or UTC`);
}
