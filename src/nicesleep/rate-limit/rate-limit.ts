import { readWait, unlessAborted } from "../../hires/internal.js";
import type { TimeInput, TimeValue } from "../../value/index.js";
import { inContext, microsOf, quote, readQuantity, showAs } from "../../value/internal.js";
import { fraction, refuseUnit, type Fraction } from "../../value/internal.js";
import { readOptions, signalOf, type SignalOptions } from "../options.js";
import { readMaxWait } from "../wait/max-wait.js";
import { paced, type Source } from "../wait/pace.js";
import { OwnQueue } from "./own-queue.js";
import { paceItems, piecesOf } from "./pace.js";
import type { Queue } from "./queue.js";
import { CHANGEABLE, readSettings, type Cost } from "./settings.js";
import type { RateLimitChanges, RateLimitOptions, RateLimitSettings } from "./settings.js";
import { SharedQueue } from "./shared/shared-queue.js";
import { wholeUnits } from "./tariff.js";

/** The options of `take` and `takeSync`. */
export interface TakeOptions extends SignalOptions {
  /** A call that would wait longer rejects with the code `"ERR_MAX_WAIT"`, and spends nothing. */
  readonly maxWait?: TimeInput | undefined;
}

/** The options of a limiter's `pace`. */
export interface PaceOptions<Item> extends SignalOptions {
  /** Gives the cost of an item. By default each item costs 1. */
  readonly cost?: ((item: Item) => Cost) | undefined;
}

const TAKE_OPTIONS = ["signal", "maxWait"];

/**
 * A token bucket, which keeps work to an even pace. Most callers want `take`. In any window of
 * length T, at most `burst + rate × (T + 10 ms) / per` units pass; `strict` removes the 10 ms.
 * To stay under a server's limit for each window of time, use `Quota` instead.
 */
export class RateLimit {
  readonly #queue: Queue;
  #settings: RateLimitSettings;

  /** The bucket starts full. A bad or unknown option is an error that names it. */
  constructor(options: RateLimitOptions) {
    this.#settings = readSettings(options);
    this.#queue = new (this.#settings.store ? SharedQueue : OwnQueue)(this.#settings);
    this.pace = this.pace.bind(this);
    this.paceBytes = this.paceBytes.bind(this);
  }

  /** The options in force, frozen. */
  get options(): RateLimitSettings {
    return this.#settings;
  }

  /** The number of calls that are waiting in this limiter. */
  get waiting(): number {
    return this.#queue.waiting;
  }

  /**
   * Waits its turn, first come first served, and resolves to the time waited. A cost larger than
   * `burst` passes when the bucket is full and leaves a debt. A cost of 0 waits until there is none.
   */
  take(cost: Cost = 1, options?: TakeOptions): Promise<TimeValue> {
    // Not an async function, whose extra step would let a later take resolve before an earlier one.
    try {
      const signal = signalOf(options, TAKE_OPTIONS);
      const maxWait = readMaxWait(options?.maxWait);
      this.#queue.throwIfAborted(signal);
      return this.#queue.take(this.#unitsOf(cost), { signal, maxWait });
    } catch (error) {
      const reason = error as Error;
      return Promise.reject(reason);
    }
  }

  /** The same as `take`, but it blocks the thread. On Redis it is a TypeError. */
  takeSync(cost: Cost = 1, options?: TakeOptions): TimeValue {
    if (this.#settings.store?.kind === "redis") {
      throw new TypeError("takeSync cannot wait for Redis; use take");
    }
    const signal = signalOf(options, TAKE_OPTIONS);
    const maxWait = readMaxWait(options?.maxWait);
    this.#queue.throwIfAborted(signal);
    return this.#queue.takeSync(this.#unitsOf(cost), { signal, maxWait });
  }

  /**
   * Takes only if the units are there and no other call is waiting for units, and resolves to
   * whether it did. To learn the wait, use `take` with `maxWait: 0`.
   */
  async tryTake(cost: Cost = 1, options?: SignalOptions): Promise<boolean> {
    const signal = signalOf(options);
    return await this.#queue.tryTake(this.#unitsOf(cost), signal);
  }

  /** Resolves to the whole units that could be taken now: 0 during a hold, or while calls wait. */
  async available(options?: SignalOptions): Promise<number> {
    const units = await this.#ask(() => this.#queue.available(), signalOf(options));
    return wholeUnits(this.#queue.tariff.neededFor(units));
  }

  /**
   * Spends at once, even into debt. It is for a cost that is known only after the work.
   * An abort does not take back a charge that was sent to Redis.
   */
  async charge(cost: Cost, options?: SignalOptions): Promise<void> {
    const signal = signalOf(options);
    await this.#ask(() => this.#queue.charge(this.#unitsOf(cost)), signal);
  }

  /**
   * Lets nobody pass for this long, and leaves the bucket empty. It never shortens a wait. It applies
   * in this limiter at once, even if it rejects because Redis fails.
   */
  async hold(time: TimeInput, options?: SignalOptions): Promise<void> {
    refuseUnit(time, options);
    const signal = signalOf(options);
    const micros = microsOf(readWait(time));
    await this.#ask(() => this.#queue.hold(micros), signal);
  }

  /**
   * Yields each item, with a `take` before it, and closes the source on `break`, error or abort. An
   * item that it has read is yielded even after an abort. It is bound, for `stream.pipeline`.
   */
  pace<Item>(
    source: Source<Item>,
    options: PaceOptions<Item> = {},
  ): AsyncGenerator<Item, void, undefined> {
    const check = (): void => {
      const signal = signalOf(options, ["cost", "signal"]);
      const cost: unknown = options.cost;
      if (cost !== undefined && typeof cost !== "function") {
        throw new TypeError(`cost must be a function of the item, not ${quote(cost)}`);
      }
      this.#queue.throwIfAborted(signal);
    };
    // A cost function that returns nothing is a mistake, and must not pass for the default.
    const unitsOf = (item: Item): Fraction => this.#unitsOf(options.cost ? options.cost(item) : 1);
    return paced(source, check, () => paceItems(source, this.#queue, unitsOf, options.signal));
  }

  /**
   * The same as `pace`, at a cost of 1 for each byte. It cuts each chunk, without copying, into
   * pieces of at most `burst` or 20 ms of the rate, whichever is more. Text is a TypeError.
   */
  paceBytes<Chunk extends Uint8Array = Uint8Array>(
    source: Source<Chunk>,
    options?: SignalOptions,
  ): AsyncGenerator<Chunk, void, undefined> {
    const check = (): void => {
      this.#queue.throwIfAborted(signalOf(options));
    };
    const bytesIn = (piece: Chunk): Fraction => fraction(piece.length);
    return paced(source, check, () =>
      paceItems(source, this.#queue, bytesIn, options?.signal, piecesOf),
    );
  }

  /** Changes options at once, also for the calls that are waiting. After an error, none changes. */
  configure(changes: RateLimitChanges): void {
    const settings = Object.freeze({ ...this.#settings, ...readOptions(changes, CHANGEABLE) });
    this.#queue.change(settings);
    this.#settings = settings;
  }

  #unitsOf(cost: unknown): Fraction {
    try {
      const units = readQuantity(cost);
      this.#queue.checkCost(units);
      return units;
    } catch (error) {
      throw inContext(`Cannot use ${quote(cost)} as a cost`, error);
    }
  }

  /** Asks the queue unless aborted. An abort does not wait for the answer of a remote store. */
  #ask<Answer>(
    ask: () => Answer | Promise<Answer>,
    signal?: AbortSignal,
  ): Answer | Promise<Answer> {
    this.#queue.throwIfAborted(signal);
    const isRemote = this.#settings.store?.kind === "redis";
    return isRemote ? unlessAborted(ask(), signal, this.#settings.signal) : ask();
  }

  static {
    showAs(this, ({ options, waiting }) => ({ options, waiting }));
  }
}
