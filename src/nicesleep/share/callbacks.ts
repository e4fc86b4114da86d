// Calls to the functions that a user gave as options. An error says which of them failed.
import { quote } from "../../value/internal.js";
import type { NiceSleepSettings, SleepEvent } from "./settings.js";

function call<Result>(name: string, callback: () => Result): Result {
  try {
    return callback();
  } catch (cause) {
    const message = cause instanceof Error ? cause.message : quote(cause);
    throw new Error(`${name} failed: ${message}`, { cause });
  }
}

/** The load, or the first of a list of loads. Anything but a finite number is a TypeError. */
export function callLoadFunction({ loadFunction }: NiceSleepSettings): number {
  const result: unknown = call("loadFunction", loadFunction);
  const load: unknown = Array.isArray(result) ? result[0] : result;
  if (typeof load === "number" && Number.isFinite(load)) return load;
  const given = result instanceof Promise ? "a promise" : quote(load);
  throw new TypeError(`loadFunction must return a finite number or a list of them, not ${given}`);
}

/** A random number. Anything outside 0…1 is a RangeError. */
export function callRandom({ random }: NiceSleepSettings): number {
  const result: unknown = call("random", random);
  if (typeof result === "number" && result >= 0 && result <= 1) return result;
  throw new RangeError(`random must return a number from 0 to 1, not ${quote(result)}`);
}

/** Tells `onSleep`, if there is one. */
export function callOnSleep({ onSleep }: NiceSleepSettings, event: SleepEvent): void {
  call("onSleep", () => onSleep?.(event));
}
