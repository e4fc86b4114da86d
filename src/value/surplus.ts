// An extra argument is ignored, as the language's own functions ignore it. These checks refuse the
// few by which a caller means something, because to drop one of those would give a wrong time.
import { quote } from "./errors.js";
import { ROUNDINGS } from "./exact/internal.js";
import { hasTimeFields } from "./input.js";
import { isUnitName } from "./text/units.js";

/** A rest parameter that is only there to be checked: nothing, or what `map` and the like pass. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A Promise<void> passes this to `then`.
export type Surplus = [void?] | [key: number | string, collection: object];

/** What a conversion takes after its input: its option, an index, or what `map` passes. */
export type OrMapArguments<Option = undefined> =
  [option?: Option | undefined] | [index: number] | [key: number | string, collection: object];

const FOR_CALLBACKS = "if this function is a callback, wrap it in an arrow function";

/** Refuses a unit's name after a time, as in `sleep(5, "minutes")`, and shows what to write. */
export function refuseUnit(time: unknown, next: unknown): void {
  if (typeof next !== "string" || !isUnitName(next)) return;
  const count = typeof time === "number" || typeof time === "string" ? time : 5;
  throw new TypeError(
    `A unit is no argument of its own, and a number is seconds; write ${quote(`${count} ${next}`)}`,
  );
}

/** Refuses a unit, a rounding mode or a second time after a function's last argument, `time`. */
export function refuseAfterTime(time: unknown, rest: readonly unknown[]): void {
  if (rest.length === 0) return;
  const next = argumentAfter(time, rest);
  if (next === undefined) return;
  refuseUnit(time, next);
  if (isTime(next)) throw tooMany(next, "to add up times, use TimeValue.sum");
  if (ROUNDINGS.some((mode) => mode === next)) {
    throw tooMany(next, `to round the time, pass TimeValue.from(time, ${quote(next)})`);
  }
}

/** The same after a list, where a second list or span is refused too: `min([40, 50], 30)`. */
export function refuseAfterList(list: unknown, rest: readonly unknown[], advice?: string): void {
  if (rest.length === 0) return;
  const next = argumentAfter(list, rest);
  const isObject = typeof next === "object" && next !== null;
  if (isObject || isTime(next)) throw tooMany(next, advice ?? "pass them all in one list");
  refuseAfterTime(list, rest);
}

/** Refuses a rounding mode or a style for a conversion that takes none: `toMillis("floor")`. */
export function refuseMode(rest: readonly unknown[], advice: string): void {
  if (typeof rest[0] === "string") throw tooMany(rest[0], advice);
}

const waits = new WeakSet();

/** Marks the result of a wait as no reading of a clock, so that `sleep(1).then(monotonic)` works. */
export function asWaited<Time extends object>(time: Time): Time {
  waits.add(time);
  return time;
}

/** Refuses an earlier reading for a clock, which Node's `hrtime` and `cpuUsage` would subtract. */
export function refuseReading(earlier: unknown): void {
  if (!hasTimeFields(earlier) || waits.has(earlier)) return;
  // A call that did not wait resolves to zero, and to subtract that would change nothing.
  if (earlier.sec === 0 && earlier.usec === 0) return;
  throw tooMany(earlier, `for the time since a reading, use sub; ${FOR_CALLBACKS}`);
}

/**
 * The option after a conversion's input. No option is a number, so a number is an index. After
 * another number it could also be microseconds, as in `from(5, 250000)`, and is refused.
 */
export function optionAfter(input: unknown, rest: readonly unknown[]): unknown {
  const next = argumentAfter(input, rest);
  if (typeof next !== "number") return next;
  if (typeof input !== "number") return undefined;
  throw tooMany(next, `for seconds and microseconds, use new TimeValue; ${FOR_CALLBACKS}`);
}

/** The argument after `input`, unless it is the input's key in a collection, as `map` passes. */
function argumentAfter(input: unknown, rest: readonly unknown[]): unknown {
  if (rest.length < 2) return rest[0];
  const item = (Object(rest[1]) as Record<string, unknown>)[rest[0] as string];
  return Object.is(item, input) ? undefined : rest[0];
}

function isTime(input: unknown): boolean {
  if (typeof input === "string") return /\d/.test(input);
  return typeof input === "number" || hasTimeFields(input) || Array.isArray(input);
}

function tooMany(extra: unknown, advice: string): TypeError {
  return new TypeError(`${quote(extra)} is one argument too many; ${advice}`);
}
