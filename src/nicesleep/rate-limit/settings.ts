// The options of a rate limit: their types, their defaults and their checks.
import { systemClock, type Clock } from "../../hires/index.js";
import { checkUnit, readClock, readFlag, readSignal } from "../../hires/internal.js";
import { TimeValue, type Scalar, type TimeInput } from "../../value/index.js";
import { readPositiveScalar } from "../../value/internal.js";
import { orNone, readOptions, refuseUnset, type Given, type Readers } from "../options.js";
import { storeOf, type Store } from "../stores/handle.js";

/** A number of units, zero or more. A TimeValue counts as its seconds. */
export type Cost = Scalar | TimeValue;

/** The options in force. They can be passed to another limiter as they are. */
export interface RateLimitSettings {
  /** The units that are earned in each `per`. It must be above 0. */
  readonly rate: Scalar;
  /** The time in which `rate` units are earned. Default 1 s. */
  readonly per: TimeValue;
  /** The size of the bucket: the units that may pass at once after a quiet time. Default 1. */
  readonly burst: Scalar;
  /** Never make up for a late timer. Default false. */
  readonly strict: boolean;
  /** A `threadStore` or `redisStore`, to share the bucket. By default it is not shared. */
  readonly store: Store | undefined;
  /** An abort rejects the calls that are waiting, and every later one. */
  readonly signal: AbortSignal | undefined;
  /** Default `systemClock`. Redis keeps its own time, and this clock is then used only to wait. */
  readonly clock: Clock;
}

/** The options of a new limiter, of which only `rate` is required. */
export type RateLimitOptions = { readonly rate: Scalar } & {
  readonly [Name in keyof RateLimitSettings]?: Given<RateLimitSettings[Name]>;
};

/** The options that `configure` can change. `undefined` leaves one as it is. */
export type RateLimitChanges = {
  readonly [Name in Changeable]?: Given<RateLimitSettings[Name]>;
};

type Changeable = "rate" | "per" | "burst" | "strict";

/** The readers of those options. */
export const CHANGEABLE: Readers<Pick<RateLimitSettings, Changeable>> = {
  rate: checkAboveZero,
  per: readPeriod,
  burst: checkAboveZero,
  strict: (value) => readFlag("it", value, false),
};

const FIXED: Readers<Omit<RateLimitSettings, Changeable>> = {
  store: orNone((handle) => (storeOf(handle), handle as Store)),
  signal: orNone(readSignal),
  clock: readClock,
};

/** The frozen settings of a new limiter. An error names the option at fault. */
export function readSettings(options: RateLimitOptions): RateLimitSettings {
  const given = readOptions(options, { ...CHANGEABLE, ...FIXED });
  if (given.rate === undefined) throw new TypeError("RateLimit needs a rate, as in { rate: 100 }");
  refuseUnset(options, "per");
  const defaults = { rate: given.rate, per: new TimeValue(1, 0), burst: 1, strict: false };
  const fixed = { store: undefined, signal: undefined, clock: systemClock };
  return Object.freeze({ ...defaults, ...fixed, ...given });
}

function checkAboveZero(scalar: unknown): Scalar {
  readPositiveScalar(scalar);
  return scalar as Scalar;
}

function readPeriod(time: unknown): TimeValue {
  const period = TimeValue.from(checkUnit(time as TimeInput), "expand");
  if (period.sign > 0) return period;
  throw new RangeError("it must be above zero");
}
