// Arguments past the last that a function takes. To drop one could give a wrong time, so each is
// refused, unless it is what `map`, `reduce` or `Array.from` adds when it calls back.
import { quote } from "./errors.js";
import { ROUNDINGS, type Rounding } from "./exact/internal.js";
import { hasTimeFields } from "./input.js";
import { readRounding } from "./options.js";
import { isUnitName } from "./text/units.js";

/** What a static function takes after its input: an option of its own, or what `map` passes. */
export type OrMapArguments<Option> =
  [option?: Option | undefined] | [index: number, list?: ArrayLike<unknown>];

/**
 * The option that follows the input of a static function, or `undefined` for a callback's index.
 * `Array.from` passes an index and no list. It also calls with no `receiver`, which tells it from
 * the mistake `TimeValue.from(5, 500000)`.
 */
export function optionOf(receiver: unknown, option: unknown, list: unknown): unknown {
  if (list === undefined) {
    return typeof receiver !== "function" && isIndex(option) ? undefined : option;
  }
  if (typeof option === "number" && typeof list === "object") return undefined;
  throw tooMany(list);
}

/** Refuses whatever follows a time, and shows what to write instead. */
export function refuseAfterTime(input: unknown, surplus: readonly unknown[]): void {
  const [next] = surplus;
  refuseUnitOrTime(input, next);
  if (isHarmless(surplus)) return;
  const advice = ROUNDINGS.includes(next as Rounding)
    ? `; write TimeValue.from(${quote(input)}, ${quote(next)})`
    : adviceOnList("TimeValue.sum", input, next);
  refuseSurplus(surplus, Object(next) === next ? "" : advice);
}

/** Refuses whatever follows a function's last argument. `advice` ends the message. */
export function refuseSurplus(surplus: readonly unknown[], advice?: string): void {
  if (surplus.length === 0 || isHarmless(surplus)) return;
  throw tooMany(surplus[0] ?? surplus.at(-1), advice);
}

/** The same for a method without arguments, to which a callback's item means nothing either. */
export function refuseArguments(given: readonly unknown[], advice?: string): void {
  if (given.length > 0 && !isIndex(given[1])) refuseSurplus(given, advice);
}

/** The same for a function that takes one list, which a first pair would pass for. */
export function refuseAfterList(name: string, list: unknown, surplus: readonly unknown[]): void {
  const [next] = surplus;
  if (isTime(next)) {
    throw new TypeError(`${name} takes one array or iterable${adviceOnList(name, list, next)}`);
  }
  refuseSurplus(surplus);
}

/** Where options may follow a time, a unit name or another time is a TypeError that says so. */
export function refuseUnitOrTime(input: unknown, next: unknown): void {
  if (typeof next === "string" && isUnitName(next)) {
    const isCount = typeof input === "number" || typeof input === "string";
    const spelling = quote(`${isCount ? input : 5} ${next}`);
    throw new TypeError(
      `A unit is no argument of its own, and a number is seconds; write ${spelling}`,
    );
  }
  if (isTime(next)) throw tooMany(next, adviceOnList("TimeValue.sum", input, next));
}

/** The rounding that follows a time, where a unit name is the likelier mistake. */
export function roundingAfter(input: unknown, rounding: unknown): Rounding {
  if (rounding !== undefined) refuseUnitOrTime(input, rounding);
  return readRounding(rounding);
}

/** Whether these are nothing, an index alone, or a key with the collection that it is from. */
function isHarmless(surplus: readonly unknown[]): boolean {
  const [key, collection] = surplus;
  if (collection instanceof Set || collection instanceof Map) return true;
  if (typeof collection === "object" && typeof key !== "object") {
    return (key as string) in Object(collection);
  }
  return surplus.every((each, place) => each === undefined || (place === 0 && isIndex(key)));
}

/** Whether `map` or `Array.from` could have passed this as an index. */
export function isIndex(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) >= 0;
}

function isTime(value: unknown): boolean {
  return Array.isArray(value) || hasTimeFields(value);
}

/** The error for one such argument. */
export function tooMany(argument: unknown, advice = ""): TypeError {
  return new TypeError(`${quote(argument)} is one argument too many${advice}`);
}

function adviceOnList(name: string, first: unknown, second: unknown): string {
  return `; write ${name}([${quote(first)}, ${quote(second)}])`;
}
