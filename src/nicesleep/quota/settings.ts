// The options, costs and keys of a Quota: their types, their defaults and their checks.
import { systemClock, type Clock } from "../../hires/index.js";
import { readClock, readSignal } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { integerIn, quote } from "../../value/internal.js";
import { numberIn, orNone, readTimeOption, readOptions, refuseUnset } from "../options.js";
import type { Given, Readers } from "../options.js";
import { readRedisStore, type Store } from "../stores/handle.js";

/** The options in force. They can be passed to another Quota as they are. */
export interface QuotaSettings {
  /** The most cost that may be in use at one time, for each key. A whole number above 0. */
  readonly limit: number;
  /** How long a job's cost stays in use after the job has ended. Default 0. */
  readonly per: TimeValue;
  /** A `redisStore`, to share the limit between processes. By default it is not shared. */
  readonly store: Store | undefined;
  /** An abort rejects the calls that are waiting, and every later one. */
  readonly signal: AbortSignal | undefined;
  /** Default `systemClock`. Redis keeps its own time, and this clock is then used only to wait. */
  readonly clock: Clock;
}

/** The options of a new Quota, of which only `limit` is required. */
export type QuotaOptions = { readonly limit: number | string } & {
  readonly [Name in keyof QuotaSettings]?: Given<QuotaSettings[Name]>;
};

/** The options that `configure` can change. `undefined` leaves one as it is. */
export interface QuotaChanges {
  readonly limit?: Given<number>;
}

const READERS: Readers<QuotaSettings> = {
  limit: readLimit,
  per: readTimeOption,
  store: orNone(readRedisStore),
  signal: orNone(readSignal),
  clock: readClock,
};

/** The frozen settings of a new Quota. An error names the option at fault. */
export function readSettings(options: QuotaOptions): QuotaSettings {
  const { limit, ...given } = readOptions(options, READERS);
  if (limit === undefined) throw new TypeError("Quota needs a limit, as in { limit: 100 }");
  refuseUnset(options, "per");
  const defaults = { per: TimeValue.ZERO, store: undefined, signal: undefined, clock: systemClock };
  return Object.freeze({ limit, ...defaults, ...given });
}

/** Checks a cost. One above the limit is a RangeError. */
export function readCost(cost: unknown, limit = Number.MAX_SAFE_INTEGER): number {
  const units = integerIn("The cost", numberIn(cost), 0, Number.MAX_SAFE_INTEGER);
  if (units > limit) throw aboveLimit(units, limit);
  return units;
}

/** The error for a job that could never start. */
export function aboveLimit(cost: number, limit: number): RangeError {
  return new RangeError(`The cost ${cost} is above the limit ${limit}, so the job can never start`);
}

/** A key as text, or `undefined` for none. */
export function readKey(key: unknown): string | undefined {
  if (key === undefined || typeof key === "string") return key;
  if (typeof key === "number" && Number.isFinite(key)) return String(key);
  throw new TypeError(`The key must be text or a finite number, not ${quote(key)}`);
}

/** A whole number above 0. */
export function readLimit(limit: unknown): number {
  if (limit !== Infinity) return integerIn("it", numberIn(limit), 1, Number.MAX_SAFE_INTEGER);
  throw new RangeError("it must be an integer; for no limit, write Number.MAX_SAFE_INTEGER");
}
