import { sumTerms, type Decimal } from "../exact/internal.js";
import { quote } from "../errors.js";
import { ambiguousMinus, splitSign } from "./clean.js";
import { NUMBER_TOKEN, readNumber, type DecimalMark } from "./number.js";
import { CALENDAR_NAME, noFixedLength, termOf, UNIT_BY_NAME, UNITS } from "./unit-table.js";
import type { TwoFields, Unit } from "./unit-table.js";

interface Part {
  readonly count: Decimal;
  readonly name: string;
  readonly unit: Unit;
}

const CALENDAR_UNIT = new RegExp(`^(?:${CALENDAR_NAME})$`, "i");

/**
 * A sign, a number, its unit with any full stop, and what separates them from the next number. The
 * `1/60` of `1/60s` is taken whole, so that the error is about it and not about a missing unit.
 */
const PART = new RegExp(
  String.raw`([+-]?)(${NUMBER_TOKEN}(?:/\d+)?)\s*(?:(\p{L}+)(?:\.(?=,?\s|$))?)?(\s*,?\s*(?:[aA][nN][dD]\s+)?)`,
  "uy",
);

/** Whether this names a unit of time, of fixed length or not. */
export function isUnitName(name: string): boolean {
  return UNIT_BY_NAME.has(name.toLowerCase()) || CALENDAR_UNIT.test(name);
}

/** The unit that the option `defaultUnit` names. Capitals are refused, as `M` could be months. */
export function unitOfOption(name: unknown, rule = 'defaultUnit must be "none" or'): Unit {
  const unit = UNIT_BY_NAME.get(name as string);
  if (unit) return unit;
  const Kind = typeof name === "string" ? RangeError : TypeError;
  throw new Kind(`${rule} a unit, not ${quote(name)}`);
}

/** Reads `1h30m` or `2 hours, 5 min` as exact seconds. */
export function readUnits(
  text: string,
  signs: "in front" | "each part",
  mark?: DecimalMark,
  twoFields?: TwoFields,
): Decimal {
  const [negative, body] = signs === "in front" ? splitSign(text) : [false, text];
  const parts: Part[] = [];
  let position = 0;
  let separator = "";
  do {
    PART.lastIndex = position;
    const match = PART.exec(body);
    if (!match || (match[1] && signs === "in front")) throw unexpected(body.slice(position));
    const [whole, sign, token = "", name = "", after = ""] = match;
    if (position > 0 && separator === "" && token.startsWith(".")) {
      throw new SyntaxError("a point straight after a unit is ambiguous; write 0.5, not .5");
    }
    const before = parts.at(-1)?.unit;
    const count = readNumber(
      token,
      negative || sign === "-",
      mark ?? impliedMark(token, name, before),
    );
    const written = name || impliedName(body.slice(position), before, twoFields);
    parts.push({ count, name: written, unit: readUnit(written, token, count) });
    position += whole.length;
    separator = after;
  } while (position < body.length || separator !== "");
  parts.forEach(checkCapitalM);
  if (negative && isMinusInDoubt(parts)) throw ambiguousMinus(`${body} ago`, `@ ${text}`);
  return sumTerms(parts.map(({ count, unit }) => termOf(count, unit)));
}

/** Seconds after minutes have no thousands, so the comma of the shell's `0m2,437s` is decimal. */
function impliedMark(token: string, name: string, before: Unit | undefined): "," | undefined {
  const isSeconds = before === UNITS.minutes && UNITS.seconds.names.includes(name.toLowerCase());
  return isSeconds && /^\d+,\d+$/.test(token) ? "," : undefined;
}

/** The unit of the last two digits of `2h15` or `5m30`, which `twoFields` settles as in `2:15`. */
function impliedName(rest: string, before: Unit | undefined, twoFields?: TwoFields): string {
  const fields = before === UNITS.hours ? "h:m" : before === UNITS.minutes && "m:s";
  if (!fields || !/^[0-5]\d$/.test(rest)) return "";
  if (fields === twoFields) return fields.slice(-1);
  throw new SyntaxError(`"${rest}" has no unit; give one, or parse it with twoFields: "${fields}"`);
}

/**
 * Before symbols, as in `-1h30m`, a minus covers all parts. Before words, it does so for Intl, but
 * node-postgres and Luxon mean only the first part. On a zero, as in `-0 days 2 hours`, that would
 * mean nothing.
 */
function isMinusInDoubt(parts: readonly Part[]): boolean {
  const isNonZero = ({ count }: Part): boolean => /[1-9]/.test(count.digits);
  return (
    parts.findIndex(isNonZero) === 0 &&
    parts.findLastIndex(isNonZero) > 0 &&
    parts.some(({ name, unit }) => !unit.symbols.includes(name.toLowerCase()))
  );
}

function readUnit(name: string, token: string, count: Decimal): Unit {
  const unit = UNIT_BY_NAME.get(name.toLowerCase());
  if (unit) return unit;
  if (CALENDAR_UNIT.test(name)) {
    if (/[1-9]/.test(count.digits)) throw new SyntaxError(noFixedLength);
    // Zero months are zero days.
    return UNITS.days;
  }
  const cause = name === "" ? `${quote(token)} has no unit` : `${quote(name)} is not a unit`;
  throw new SyntaxError(`${cause}; use ns, us, ms, s, m, h, d or w`);
}

/** To systemd `M` is a month, so it is minutes only in their place: after hours or before seconds. */
function checkCapitalM({ name }: Part, index: number, parts: readonly Part[]): void {
  if (name !== "M") return;
  if (parts[index - 1]?.unit !== UNITS.hours && parts[index + 1]?.unit !== UNITS.seconds) {
    throw new SyntaxError('"M" is ambiguous, minutes or months; write "m" or "min" for minutes');
  }
}

function unexpected(rest: string): SyntaxError {
  if (/^[+-]/.test(rest)) return new SyntaxError("only one sign is allowed, in front of all parts");
  const place = rest === "" ? "at the end" : `at ${quote(rest)}`;
  return new SyntaxError(`expected a number ${place}; write 1.5, 1h30m, 01:30:00 or PT1H30M`);
}
