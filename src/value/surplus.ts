// An extra argument is ignored, as the language's own functions ignore it. These checks refuse the
// few by which a caller means something, because to drop one of those would give a wrong time.
import { quote } from "./errors.js";
import { ROUNDINGS } from "./exact/internal.js";
import { hasTimeFields } from "./input.js";
import { isUnitName } from "./text/units.js";

/** The type of a rest parameter that is only there to be checked. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A Promise<void> passes this to `then`.
export type Surplus = void[];

/** What a function of one input takes after it: its option, or what `map` and the like pass. */
export type OrMapArguments<Option = undefined> =
  | [option?: Option | undefined]
  | [index: number, list?: object]
  | [key: string, collection: object];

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
  const next = argumentAfter(time, rest);
  refuseUnit(time, next);
  if (isTime(next)) throw tooMany(next, "to add up times, use TimeValue.sum");
  if (ROUNDINGS.some((mode) => mode === next)) {
    throw tooMany(next, `to round the time, pass TimeValue.from(time, ${quote(next)})`);
  }
}

/** The same after a list, where a second list or span is refused too: `min([40, 50], 30)`. */
export function refuseAfterList(list: unknown, rest: readonly unknown[], advice?: string): void {
  const next = argumentAfter(list, rest);
  const isObject = typeof next === "object" && next !== null;
  if (isObject || isTime(next)) throw tooMany(next, advice ?? "pass them all in one list");
  refuseAfterTime(list, rest);
}

/** Refuses a rounding mode or a style for a conversion that takes none: `toMillis("floor")`. */
export function refuseMode([mode]: readonly unknown[], advice: string): void {
  if (typeof mode === "string") throw tooMany(mode, advice);
}

/** Refuses an earlier reading for a clock, which Node's `hrtime` and `cpuUsage` would subtract. */
export function refuseReading(earlier: unknown): void {
  if (!hasTimeFields(earlier)) return;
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
function argumentAfter(input: unknown, [next, collection]: readonly unknown[]): unknown {
  if (collection === undefined) return next;
  const item = (Object(collection) as Record<string, unknown>)[next as string];
  return Object.is(item, input) ? undefined : next;
}

function isTime(input: unknown): boolean {
  if (typeof input === "string") return /\d/.test(input);
  return typeof input === "number" || hasTimeFields(input) || Array.isArray(input);
}

function tooMany(extra: unknown, advice: string): TypeError {
  return new TypeError(`${quote(extra)} is one argument too many; ${advice}`);
}

/** On its way out: use one of the checks above, or none. */
export function refuseSurplus(surplus: readonly unknown[], advice = `; ${FOR_CALLBACKS}`): void {
  const extra = surplus.find((argument) => argument !== undefined);
  if (extra !== undefined) throw new TypeError(`${quote(extra)} is one argument too many${advice}`);
}

/** On its way out: use `refuseAfterList` or `optionAfter`, or no check. */
export function unlessMapped(input: unknown, rest: readonly unknown[]): readonly unknown[] {
  return argumentAfter(input, rest) === undefined ? [] : rest;
}
