import { readWait, throwIfAborted } from "../../hires/internal.js";
import type { TimeInput } from "../../value/index.js";
import { checkOptions, int, microsOf, showAs } from "../../value/internal.js";
import { isThenable } from "../callbacks.js";
import { checkJob, signalOf } from "../options.js";
import { storeOf } from "../stores/handle.js";
import { readMaxWait } from "../wait/max-wait.js";
import { unlessAborted } from "../wait/unless-aborted.js";
import type { Job, Lane } from "./lane.js";
import { Lanes } from "./lanes.js";
import { OwnLane } from "./own-lane.js";
import { checkOnRedis } from "./redis-account.js";
import { RedisLane } from "./redis-lane.js";
import { applyChanges, readCost, readKey, readSettings } from "./settings.js";
import type { QuotaChanges, QuotaOptions, QuotaSettings } from "./settings.js";

/** The options of a Quota's `hold` and `available`. */
export interface QuotaKeyOptions {
  /** Each key has a limit and a line of its own, as do the calls with no key. 1 is `"1"`. */
  readonly key?: string | number | undefined;
}

/** The options of a Quota's `run`. */
export interface QuotaRunOptions extends QuotaKeyOptions {
  /** A whole number from 0 to the limit. Default 1. */
  readonly cost?: number | undefined;
  /** An abort rejects this call with `signal.reason`, if its job has not yet started. */
  readonly signal?: AbortSignal | undefined;
  /** A call that would wait longer rejects with the code `"ERR_MAX_WAIT"`, and uses nothing. */
  readonly maxWait?: TimeInput | undefined;
}

/** What a Quota passes to a job. */
export interface QuotaJobContext {
  /** Replaces the job's cost when the job ends, even by one above the limit. After that it throws. */
  readonly setCost: (cost: number) => void;
}

const RUN_OPTIONS = ["cost", "key", "signal", "maxWait"];

/**
 * A hard limit, such as 100 requests in any minute or 8 jobs at once. Most callers want `run`.
 * A job's cost is in use from its start until `per` after its end, and a job starts only if its cost
 * and those in use come to at most `limit`. So a server with the same limit refuses nothing.
 */
export class Quota {
  readonly #lanes: Lanes;

  /** A bad or unknown option is an error that names it. */
  constructor(options: QuotaOptions) {
    this.#lanes = lanesFor(readSettings(options));
    this.run = this.run.bind(this);
  }

  /** The options in force, frozen. */
  get options(): QuotaSettings {
    return this.#lanes.settings;
  }

  /** The number of calls that are waiting in this object, over all keys. */
  get waiting(): number {
    return this.#lanes.waiting;
  }

  /**
   * Waits its turn, first come first served, calls `job`, and settles as the job does. A job that
   * throws still counts. A cost above the limit is a RangeError. It is bound to its Quota.
   */
  async run<Result>(
    job: (context: QuotaJobContext) => Result,
    options?: QuotaRunOptions,
  ): Promise<Awaited<Result>> {
    checkJob(job);
    const signal = signalOf(options, RUN_OPTIONS);
    const maxWait = readMaxWait(options?.maxWait);
    let cost = options?.cost === undefined ? 1 : readCost(options.cost, this.options.limit);
    const key = readKey(options?.key);
    throwIfAborted(signal);
    const lane = this.#laneOf(key);
    const entry: Job = { cost };
    const now = this.#lanes.timeline.micros();
    if (!lane.startAtOnce(entry, now)) {
      const place = lane.join(
        entry,
        signal,
        maxWait === undefined ? maxWait : int.add(now, maxWait),
      );
      do await place.passing;
      while (!lane.startOrWait(place));
    }
    let hasEnded = false;
    const setCost = (corrected: number): void => {
      if (hasEnded) throw new Error("setCost was called after its job had ended");
      cost = readCost(corrected);
    };
    try {
      const result = job({ setCost });
      return isThenable(result) ? await result : (result as Awaited<Result>);
    } finally {
      hasEnded = true;
      lane.end(entry, cost);
    }
  }

  /** Lets no job start for this long, as after a 429. It never shortens another hold. */
  async hold(time: TimeInput, options?: QuotaKeyOptions): Promise<void> {
    const micros = microsOf(readWait(time));
    await unlessAborted(this.#laneOf(keyOf(options)).hold(micros), this.options.signal);
  }

  /** Resolves to the largest cost that could start now: 0 during a hold, or while other calls wait. */
  async available(options?: QuotaKeyOptions): Promise<number> {
    return await unlessAborted(this.#laneOf(keyOf(options)).available(), this.options.signal);
  }

  /** Changes the limit at once. A waiting call whose cost is now above it rejects with a RangeError. */
  configure(changes: QuotaChanges): void {
    this.#lanes.change(applyChanges(this.options, changes));
  }

  #laneOf(key: string | undefined): Lane {
    throwIfAborted(this.options.signal);
    return this.#lanes.of(key);
  }

  static {
    showAs(this, ({ options, waiting }) => ({ options, waiting }));
  }
}

function lanesFor(settings: QuotaSettings): Lanes {
  const store = settings.store && storeOf(settings.store);
  if (store?.kind !== "redis") return new Lanes(settings, (host, key) => new OwnLane(host, key));
  checkOnRedis("per", microsOf(settings.per));
  return new Lanes(settings, (host, key) => new RedisLane(host, key, store));
}

function keyOf(options: QuotaKeyOptions | undefined): string | undefined {
  if (options !== undefined) checkOptions(options, ["key"]);
  return readKey(options?.key);
}
