// Arguments beyond the ones that a method is meant to get. Programs pass methods as callbacks, as in
// `promise.then(quota.idle.bind(quota))`, and the results, chunks or events that they are then handed
// must be ignored. But options must never be dropped in silence, so this file tells the two apart.
import { throwIfAborted } from "../hires/internal.js";
import { signalOf } from "./options.js";

/** An instance of a class is options if it has one of these. The last finds a bare signal. */
const TELLING_FIELDS = ["key", "signal", "maxWait", "onabort"];

/** The argument if it may be options, as any plain object may, and otherwise `undefined`. */
export function ifOptions(argument: unknown): Record<string, unknown> | undefined {
  const fields = Object(argument ?? 0) as Record<string, unknown>;
  // It goes by the name because another realm, as in Jest, has an `Object` of its own.
  const isPlain = (fields.constructor as { name: string } | undefined)?.name === "Object";
  return isPlain || TELLING_FIELDS.some((name) => name in fields) ? fields : undefined;
}

/** Refuses whatever follows an object of options. */
export function refuseSecondOptions(second: unknown): void {
  if (second !== undefined) throw new TypeError("Give all the options in one object");
}

/**
 * Refuses options or text, such as a key, after the changes for `configure`. As the callback of a
 * `forEach` it is passed a key and a list, which are ignored, or by a stream `{ signal }`.
 */
export function checkAfterChanges(second: unknown, list: unknown): void {
  if (list) return;
  const options = ifOptions(second);
  if (options?.signal) throwIfAborted(signalOf(options));
  else refuseSecondOptions(typeof second === "string" ? second : options);
}
