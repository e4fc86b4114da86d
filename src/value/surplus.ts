// An argument past a function's last is a TypeError, unless it is `undefined`: to drop one could
// give a wrong time, or turn a limit off. Every public function ends in `...surplus: Surplus`.
import { quote } from "./errors.js";
import { isUnitName } from "./text/units.js";

/** The type of that rest parameter. With it, TypeScript refuses what the check would refuse. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A Promise<void> passes this to `then`.
export type Surplus = void[];

/** What a function that converts one input takes after it: its option, or what `map` passes. */
export type OrMapArguments<Option = undefined> =
  [option?: Option | undefined] | [index: number, list: ArrayLike<unknown>];

const FOR_CALLBACKS = "; if this function is a callback, wrap it in an arrow function";

/** Refuses whatever follows a function's last argument. `advice` ends the message. */
export function refuseSurplus(surplus: readonly unknown[], advice = FOR_CALLBACKS): void {
  if (surplus.length === 0) return;
  const extra = surplus.find((argument) => argument !== undefined);
  if (extra !== undefined) throw new TypeError(`${quote(extra)} is one argument too many${advice}`);
}

/** The same after a time. */
export function refuseAfterTime(time: unknown, surplus: readonly unknown[]): void {
  refuseUnit(time, surplus[0]);
  refuseSurplus(surplus);
}

/** Refuses a unit's name after a time, as in `add(5, "minutes")`, and shows what to write. */
export function refuseUnit(time: unknown, next: unknown): void {
  if (typeof next !== "string" || !isUnitName(next)) return;
  const count = typeof time === "number" || typeof time === "string" ? time : 5;
  throw new TypeError(
    `A unit is no argument of its own, and a number is seconds; write ${quote(`${count} ${next}`)}`,
  );
}

/** The arguments after an input, or none if they are the index and the list that `map` adds. */
export function unlessMapped(input: unknown, rest: readonly unknown[]): readonly unknown[] {
  if (rest.length !== 2 || typeof rest[0] !== "number") return rest;
  return Object.is((Object(rest[1]) as unknown[])[rest[0]], input) ? [] : rest;
}

/** The one option that may follow an input. No option is a number, so that is surplus too. */
export function optionAfter(input: unknown, rest: readonly unknown[]): unknown {
  const given = unlessMapped(input, rest);
  if (given.length > 1 || typeof given[0] === "number") {
    refuseSurplus(typeof given[0] === "number" ? given : given.slice(1));
  }
  return given[0];
}
