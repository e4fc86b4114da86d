import { abortable, readWait } from "../../hires/internal.js";
import { TimeValue, type TimeInput } from "../../value/index.js";
import {
  checkOptions,
  inContext,
  int,
  microsOf,
  quote,
  type Fraction,
} from "../../value/internal.js";
import { refuseSurplus, showAs, timeOfMicros } from "../../value/internal.js";
import { signalOf } from "../options.js";
import { paced, type Source } from "../wait/pace.js";
import { Budget } from "./budget.js";
import { Queue } from "./queue.js";
import { applyChanges, readCost, readSettings, type Cost } from "./settings.js";
import type { RateLimitChanges, RateLimitOptions, RateLimitSettings } from "./settings.js";
import type { Outcome } from "../stores/handle.js";

/** The options of `take`. */
export interface TakeOptions {
  /** An abort fails this caller alone, with `signal.reason`, and it spends nothing. */
  readonly signal?: AbortSignal | undefined;
}

/** The options of a limiter's `pace`. */
export interface PaceOptions<Item> extends TakeOptions {
  /** Default: 1 for each item. */
  readonly cost?: ((item: Item) => Cost) | undefined;
}

/** What `tryTake` resolves to. */
export interface TryTakeResult {
  readonly ok: boolean;
  /** Zero if it passed. Otherwise how long until it would, if nobody else comes first. */
  readonly retryAfter: TimeValue;
}

/**
 * Holds work to so many units per time. Most callers want `take`. In any window of length T, at
 * most `burst + rate × (T + 10 ms) / per` units pass, and under `strict` the 10 ms go.
 */
export class RateLimit {
  readonly #budget: Budget;
  readonly #queue: Queue;
  #settings: RateLimitSettings;

  /** A bad or unknown option is an error that names it. The budget starts full. */
  constructor(options: RateLimitOptions) {
    this.#settings = readSettings(options);
    this.#budget = new Budget(this.#settings);
    this.#queue = new Queue(this.#budget, this.#settings);
    this.pace = this.pace.bind(this);
  }

  /** The options in force, frozen. */
  get options(): RateLimitSettings {
    return this.#settings;
  }

  /**
   * Waits its turn, first come first served, and resolves to the time waited. A cost above `burst`
   * goes when the whole burst is there, and a cost of 0 when there is no debt.
   */
  take(cost: Cost = 1, options?: TakeOptions): Promise<TimeValue> {
    // Not an async function, whose extra step would let a later take resolve before an earlier one.
    try {
      const signal = signalOf(options);
      return this.#queue.take(this.#unitsOf(cost, signal), signal);
    } catch (error) {
      const reason = error as Error;
      return Promise.reject(reason);
    }
  }

  /** The same, blocking the thread. On Redis it is a TypeError. */
  takeSync(cost: Cost = 1): TimeValue {
    if (this.#budget.isRemote) throw new TypeError("takeSync cannot wait for Redis; use take");
    return this.#queue.takeSync(this.#unitsOf(cost));
  }

  /** Takes only if that needs no wait for budget, and nobody else is waiting for it. */
  async tryTake(cost: Cost = 1): Promise<TryTakeResult> {
    const units = this.#unitsOf(cost);
    const caughtUp = this.#queue.catchUp();
    if (this.#budget.isRemote) await this.#unlessAborted(caughtUp);
    const behind = this.#queue.timeBehindQueue(units);
    if (behind !== undefined) return { ok: false, retryAfter: timeOfMicros(behind) };
    const { passed, wait } = await this.#spend("try", units);
    return { ok: passed > 0, retryAfter: passed > 0 ? TimeValue.ZERO : timeOfMicros(wait) };
  }

  /** Spends at once, into debt if need be, for a cost that is known only afterwards. */
  async charge(cost: Cost): Promise<void> {
    const charging = this.#spend("charge", this.#unitsOf(cost));
    this.#queue.advance();
    await charging;
  }

  /** Lets nobody pass for this long, and leaves the budget empty. It never shortens a wait. */
  hold(time: TimeInput): Promise<void>;
  async hold(time: TimeInput, surplus?: unknown): Promise<void> {
    refuseSurplus(time, surplus);
    const micros = microsOf(readWait(time));
    this.#queue.throwIfAborted();
    const now = this.#queue.now();
    const answer = this.#budget.hold(micros, now);
    this.#queue.holdUntil(int.add(now, micros));
    await this.#accepted(answer);
  }

  /**
   * Yields each item, with a `take` before it, and closes the source on `break`, error or abort.
   * It is bound, so `stream.pipeline` takes it as it is.
   */
  pace<Item>(
    source: Source<Item>,
    options: PaceOptions<Item> = {},
  ): AsyncGenerator<Item, void, undefined> {
    const check = (): void => {
      checkOptions(options, ["cost", "signal"]);
      const cost: unknown = options.cost;
      if (cost !== undefined && typeof cost !== "function") {
        throw new TypeError(`cost must be a function of the item, not ${quote(cost)}`);
      }
      this.#queue.throwIfAborted(signalOf({ signal: options.signal }));
    };
    const before = (item: Item): Promise<TimeValue> => {
      const { cost, signal } = options;
      // A cost function that returns nothing is a mistake, and must not pass for the default.
      return this.#queue.take(this.#unitsOf(cost ? cost(item) : 1, signal), signal);
    };
    return paced(source, check, { before });
  }

  /** Changes options at once, for those waiting too: all of them, or after an error none. */
  configure(changes: RateLimitChanges): void {
    const settings = applyChanges(this.#settings, changes);
    this.#queue.advance();
    this.#budget.change(settings, this.#queue.now());
    this.#settings = settings;
    this.#queue.isStrict = settings.strict;
    this.#queue.advance();
  }

  /** Checks a call, and returns its cost. */
  #unitsOf(cost: unknown, signal?: AbortSignal): Fraction {
    this.#queue.throwIfAborted(signal);
    try {
      const units = readCost(cost);
      this.#budget.check(units);
      return units;
    } catch (error) {
      throw inContext(`Cannot use ${quote(cost)} as a cost`, error);
    }
  }

  #spend(action: "try" | "charge", units: Fraction): Promise<Outcome> {
    return this.#accepted(this.#budget.spend(action, { units, lead: 0 }, this.#queue.now()));
  }

  async #accepted(answer: Outcome | Promise<Outcome>): Promise<Outcome> {
    const outcome = answer instanceof Promise ? await this.#unlessAborted(answer) : answer;
    if (outcome.refusal) throw outcome.refusal;
    return outcome;
  }

  async #unlessAborted<Result>(reply: Promise<Result>): Promise<Result> {
    await abortable(this.#settings.signal, (done) => {
      reply.then(done, done);
      return () => undefined;
    });
    return reply;
  }

  static {
    showAs(this, ({ options }) => ({ options }));
  }
}
