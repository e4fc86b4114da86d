// The public throttle: the ways of waiting. What to wait for is decided in policy.ts.
import { isFake, readSignal, throwIfAborted, type Signals } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { checkOptions } from "../../value/internal.js";
import { paced } from "../pace.js";
import { Policy, type NiceSleepStats } from "./policy.js";
import { applyOptions, DEFAULTS } from "./settings.js";
import type { NiceSleepOptions, NiceSleepSettings } from "./settings.js";
import { SharedSleep } from "./shared-sleep.js";

/** The options of `maybeSleep` and `pace`. */
export interface MaybeSleepOptions {
  /** An abort fails this caller alone, with `signal.reason`. */
  readonly signal?: AbortSignal | undefined;
}

/** Holds work to a share of the time, on exact books. Run time counts from its creation. */
export class NiceSleep {
  readonly #policy: Policy;
  #shared: SharedSleep | undefined;
  #turn: Promise<void> | undefined;
  #lastTurn: TimeValue;

  /** A bad or unknown option is an error that names it. */
  constructor(options: NiceSleepOptions = {}) {
    this.#policy = new Policy(applyOptions(DEFAULTS, options));
    this.#lastTurn = this.options.clock.monotonic();
    this.pace = this.pace.bind(this);
  }

  /** The options in force, frozen. A `share` reads back as its `sleepFactor`. */
  get options(): NiceSleepSettings {
    return this.#policy.settings;
  }

  /** Sleeps if a sleep is due, and resolves to the time really slept, or zero. */
  async maybeSleep(options?: MaybeSleepOptions): Promise<TimeValue> {
    const signals = this.#signalsOf(options);
    throwIfAborted(signals);
    const { clock, yieldEvery } = this.options;
    const now = clock.monotonic();
    let shared = this.#joinOpenSleep();
    if (!shared) {
      const sleep = this.#policy.decide(now);
      shared = this.#shared = sleep && new SharedSleep(clock, sleep);
    }
    if (shared) {
      const slept = await shared.join(signals);
      this.#lastTurn = this.#policy.awakeSince;
      return slept;
    }
    // Callers that overlap all wait for the one turn, or the others would keep it from coming.
    if (this.#turn ?? now.sub(this.#lastTurn).ge(yieldEvery)) {
      await (this.#turn ??= this.#takeTurn());
      throwIfAborted(signals);
    }
    return TimeValue.ZERO;
  }

  /** The same, blocking the thread. It finishes an async sleep that is under way. */
  maybeSleepSync(): TimeValue {
    const { clock, signal } = this.options;
    signal?.throwIfAborted();
    const shared = this.#joinOpenSleep();
    if (shared) return shared.finishSync();
    const sleep = this.#policy.decide(clock.monotonic());
    if (!sleep) return TimeValue.ZERO;
    try {
      clock.sleepSync(sleep.length);
    } catch (error) {
      sleep.end();
      throw error;
    }
    return sleep.end();
  }

  /**
   * Yields each item, with a `maybeSleep` after it, and closes the source on `break`, error or
   * abort. It is bound, so `stream.pipeline` takes it as it is.
   */
  async *pace<Item>(
    source: Iterable<Item> | AsyncIterable<Item>,
    options?: MaybeSleepOptions,
  ): AsyncGenerator<Item, void, undefined> {
    yield* paced(source, this.#signalsOf(options), () => this.maybeSleep(options));
  }

  /** Changes options from this moment: all of them, or after an error none. */
  configure(options: NiceSleepOptions): void {
    const { clock } = this.options;
    this.#policy.change(applyOptions(this.options, options));
    if (this.options.clock !== clock) this.#lastTurn = this.options.clock.monotonic();
  }

  /** The books and counts, as of the last call. */
  stats(): NiceSleepStats {
    return this.#policy.stats();
  }

  /** Zeroes the books and counts, and keeps the options. A sleep under way is not counted. */
  reset(): void {
    this.#policy.reset();
  }

  #signalsOf(options: MaybeSleepOptions | undefined): Signals {
    if (options !== undefined) checkOptions(options, ["signal"]);
    return [readSignal(options?.signal), this.options.signal];
  }

  #joinOpenSleep(): SharedSleep | undefined {
    if (!this.#shared || this.#shared.ended) return undefined;
    this.#policy.countJoin();
    return this.#shared;
  }

  async #takeTurn(): Promise<void> {
    // A fake turn would come only when a test asks for one, and the test is waiting for us.
    await (isFake(setImmediate)
      ? Promise.resolve()
      : new Promise((resolve) => setImmediate(resolve)));
    this.#turn = undefined;
    this.#lastTurn = this.options.clock.monotonic();
  }
}
