// Checks of the options that callers pass.
import { oneOf, quote } from "./errors.js";
import { ROUNDINGS, type Rounding } from "./exact/internal.js";

/** Refuses anything but an object of the named options, and says which name is unknown. */
export function checkOptions(options: unknown, names: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`Options must be an object, not ${quote(options)}${listed(names)}`);
  }
  if ("aborted" in options) throw new TypeError("Pass an AbortSignal as { signal }");
  for (const name of Object.keys(options)) {
    if (!names.includes(name)) throw new TypeError(`Unknown option ${quote(name)}${listed(names)}`);
  }
}

function listed(names: readonly string[]): string {
  return `; the options are ${names.join(", ")}`;
}

/** Checks a caller's mode, even where nothing will need rounding. The default is `"halfEven"`. */
export function readRounding(rounding: unknown): Rounding {
  return rounding === undefined ? "halfEven" : oneOf("rounding", rounding, ROUNDINGS);
}

/** Whether the value has a function under each name. */
export function hasMethods(value: unknown, names: readonly string[]): boolean {
  const members = Object(value) as Record<string, unknown>;
  return names.every((name) => typeof members[name] === "function");
}
