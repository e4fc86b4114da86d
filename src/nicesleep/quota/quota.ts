import { isThenable, readWait, throwIfAborted, unlessAborted } from "../../hires/internal.js";
import type { TimeInput } from "../../value/index.js";
import { checkOptions, microsOf, refuseUnit, showAs } from "../../value/internal.js";
import { checkJob, readOptions, refuseGenerator, signalOf } from "../options.js";
import { storeOf } from "../stores/handle.js";
import { readMaxWait } from "../wait/max-wait.js";
import { Call } from "./call.js";
import { Lanes } from "./lanes.js";
import { OwnLane } from "./own-lane.js";
import { permitFor, type QuotaPermit } from "./permit.js";
import { checkOnRedis } from "./redis/commands.js";
import type { QuotaStore } from "./redis/lane.js";
import type { RedisLink } from "./redis/link.js";
import { readCost, readKey, readLimit, readSettings } from "./settings.js";
import type { QuotaChanges, QuotaOptions, QuotaSettings } from "./settings.js";

/** The options of a Quota's `hold` and `available`. */
export interface QuotaKeyOptions {
  /** Each key has a limit and a line of its own, as do the calls with no key. 1 is `"1"`. */
  readonly key?: string | number | undefined;
}

/** The options of a Quota's `run` and `acquire`. */
export interface QuotaRunOptions extends QuotaKeyOptions {
  /** A whole number from 0 to the limit. Default 1. */
  readonly cost?: number | string | undefined;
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
  readonly #link: RedisLink | undefined;

  /** A bad or unknown option is an error that names it. */
  constructor(options: QuotaOptions) {
    const settings = readSettings(options);
    // `readSettings` has refused every store but Redis.
    const store = settings.store && (storeOf(settings.store) as QuotaStore);
    if (store) checkOnRedis("per", microsOf(settings.per));
    const link = (this.#link = store && new store.RedisLink(store));
    this.#lanes = new Lanes(settings, (host, key) =>
      link ? new store.RedisLane(host, key, link) : new OwnLane(host, key),
    );
    this.run = this.run.bind(this);
    this.acquire = this.acquire.bind(this);
  }

  /** The options in force, frozen. */
  get options(): QuotaSettings {
    return this.#lanes.settings;
  }

  /** The number of calls that are waiting in this object, over all keys. */
  get waiting(): number {
    return this.#lanes.workload.waiting;
  }

  /** The number of jobs under way and permits not yet released in this object, over all keys. */
  get running(): number {
    return this.#lanes.workload.running;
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
    const call = this.#call(options);
    for (let turn = call.place?.passing; turn; turn = call.tryToStart()) await turn;
    try {
      const result = job({ setCost: call.setCost });
      if (isThenable(result)) return await result;
      refuseGenerator(result, "use acquire inside the generator");
      return result as Awaited<Result>;
    } finally {
      call.end();
      // The caller of the last job may close the Redis client next.
      if (this.#link && this.running === 0) await this.#link.confirmations.forLastJob();
    }
  }

  /**
   * Waits in the same line as `run`, for work that outlasts a function, such as a stream. The permit
   * counts as a job under way until it is released. A call that rejects uses nothing. It is bound.
   */
  async acquire(options?: QuotaRunOptions): Promise<QuotaPermit> {
    const call = this.#call(options);
    for (let turn = call.place?.passing; turn; turn = call.tryToStart()) await turn;
    return permitFor(call.end.bind(call), call.setCost);
  }

  /**
   * Resolves once nothing waits or runs in this object, and Redis has confirmed the ends or has been
   * silent for 250 ms. With a `key`, it waits only for the calls of that key. It does not wait out
   * `per`. A stall or the `signal` given here rejects it, but the Quota's signal does not.
   */
  async idle(options?: Pick<QuotaRunOptions, "key" | "signal">): Promise<void> {
    const signal = signalOf(options, ["key", "signal"]);
    const key = readKey(options?.key);
    throwIfAborted(signal);
    const ends = this.#link?.confirmations;
    for (;;) {
      const idling = this.#lanes.workloadOf(key)?.untilIdle(this.#lanes.timeline);
      await (signal ? unlessAborted(idling, signal) : idling);
      // A job can start and end during this wait, and its end must be confirmed too.
      const hasNewEnds = ends && (await unlessAborted(ends.forIdle(), signal)) && !ends.isEmpty;
      const isIdle = this.#lanes.workloadOf(key)?.isIdle ?? true;
      // One key does not wait for new ends, since those of other keys may never stop coming.
      if (isIdle && (key !== undefined || !hasNewEnds)) return;
    }
  }

  /**
   * Lets no job start for this long, as after a 429: of one key, or with no key of any. It never
   * shortens another hold. It applies in this object at once, even if it rejects because Redis fails.
   */
  async hold(time: TimeInput, options?: QuotaKeyOptions): Promise<void> {
    refuseUnit(time, options);
    const micros = microsOf(readWait(time));
    const key = keyOf(options);
    if (this.#link) checkOnRedis("The time", micros);
    await unlessAborted(this.#lanes.hold(key, micros), this.options.signal);
  }

  /** Resolves to the largest cost that could start now: 0 during a hold, or while calls wait for room. */
  async available(options?: QuotaKeyOptions): Promise<number> {
    return await unlessAborted(this.#lanes.of(keyOf(options)).available(), this.options.signal);
  }

  /** Changes the limit at once. A waiting call whose cost is now above it rejects with a RangeError. */
  configure(changes: QuotaChanges): void {
    const { limit } = readOptions(changes, { limit: readLimit });
    if (limit !== undefined) this.#lanes.setLimit(limit);
  }

  #call(options: QuotaRunOptions | undefined): Call {
    const signal = signalOf(options, RUN_OPTIONS);
    const maxWait = readMaxWait(options?.maxWait);
    const cost = options?.cost === undefined ? 1 : readCost(options.cost, this.options.limit);
    const key = readKey(options?.key);
    throwIfAborted(signal);
    return new Call(this.#lanes.of(key), cost, signal, maxWait);
  }

  static {
    showAs(this, ({ options, waiting, running }) => ({ options, waiting, running }));
  }
}

function keyOf(options: QuotaKeyOptions = {}): string | undefined {
  checkOptions(options, ["key"]);
  return readKey(options.key);
}
