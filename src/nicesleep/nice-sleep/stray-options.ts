// `maybeSleepSync`, `stats` and `reset` need no argument, so programs pass them as callbacks:
// `parser.on("data", throttle.maybeSleepSync.bind(throttle))`. They are then handed rows, chunks or
// events, which must be ignored. Options must not be, so this file tells the two apart.
import { checkOptions, hasMethods } from "../../value/internal.js";
import { signalOf } from "../options.js";
import { DEFAULTS } from "./settings.js";

/** Beyond the settings, these are the names that a caller may expect such a method to know. */
const OTHER_NAMES = ["share", "maxWait", "reset"];

/** The signal for `maybeSleepSync`. Any other option is a TypeError. */
export function signalAmong(args: readonly unknown[]): AbortSignal | undefined {
  if (args.length !== 1) return undefined;
  if (areOptions(args[0])) return signalOf(args[0]);
  const { signal } = Object(args[0]) as { signal?: unknown };
  return isSignal(signal) ? signal : undefined;
}

/** Options for a method that has none are a TypeError. */
export function refuseOptions(args: readonly unknown[]): void {
  if (args.length === 1 && areOptions(args[0])) checkOptions(args[0], []);
}

/** Whether this is a bare signal, or has only fields that hold one or are named like an option. */
function areOptions(value: unknown): boolean {
  if (isSignal(value)) return true;
  // To list the fields of a chunk would take one step for each byte.
  if (Object.prototype.toString.call(value) !== "[object Object]") return false;
  const fields = Object.entries(value as object);
  return fields.length > 0 && fields.every(([name, field]) => isOption(name) || isSignal(field));
}

function isOption(name: string): boolean {
  return Object.hasOwn(DEFAULTS, name) || OTHER_NAMES.includes(name);
}

function isSignal(value: unknown): value is AbortSignal {
  return hasMethods(value, ["addEventListener"]) && "aborted" in (value as object);
}
