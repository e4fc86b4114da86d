import type { TimeValue } from "../../value/index.js";
import { showAs } from "../../value/internal.js";
import { signalOf, type SignalOptions } from "../options.js";
import type { Source } from "../wait/pace.js";
import { Calls } from "./calls.js";
import { Gate } from "./gate.js";
import { Hooks } from "./hooks.js";
import { Nesting } from "./nesting.js";
import type { NiceSleepStats, SleepProgress } from "./policy.js";
import { applyOptions, firstSettings } from "./settings.js";
import type { NiceSleepOptions, NiceSleepSettings } from "./settings.js";

/**
 * Keeps the summed time of all jobs to a share of the time, by running one at a time and sleeping in
 * proportion. Most callers want `run`; use `maybeSleep` in one loop that is always at work.
 */
export class NiceSleep {
  readonly #gate: Gate;
  readonly #calls: Calls;

  /** A bad or unknown option is an error that names it. */
  constructor(options: NiceSleepOptions = {}) {
    const nesting = new Nesting();
    this.#gate = new Gate(firstSettings(options), new Hooks(nesting));
    this.#calls = new Calls(this.#gate, nesting);
    this.run = this.run.bind(this);
    const calls = this.#calls;
    // `stream.pipeline` calls a stage with no `this`.
    this.pace = function (this: unknown, source, options) {
      return calls.pace(source, options, this === undefined);
    };
  }

  /** The options in force, frozen. A `share` reads back as its `sleepFactor`. */
  get options(): NiceSleepSettings {
    return this.#gate.settings;
  }

  /** The number of calls that are waiting in this throttle, for their turn too. */
  get waiting(): number {
    return this.#calls.waiting;
  }

  /**
   * The sleep under way, as of now, or `undefined`. Under `overLoad: "wait"`, each sleep lasts until
   * the next reading of the load. Reading this changes nothing.
   */
  get sleeping(): SleepProgress | undefined {
    return this.#gate.policy.progressAt(this.#gate.timeline.now());
  }

  /**
   * Waits for its turn and until no sleep is due, calls `job`, and settles as the job does. The job's
   * time counts as work, even if it throws. It is bound to its throttle.
   */
  run<Result>(job: () => Result, options?: SignalOptions): Promise<Awaited<Result>> {
    return this.#calls.run(job, options);
  }

  /**
   * Counts the time since the last call as work, and sleeps if due. Resolves to the time slept. It
   * rejects with ERR_OVERLAP if its caller awaited something during another caller's sleep.
   */
  async maybeSleep(options?: SignalOptions): Promise<TimeValue> {
    return await this.#calls.maybeSleep(signalOf(options));
  }

  /**
   * The same as `maybeSleep`, but it blocks the thread. It finishes a sleep that is under way. A
   * blocked thread cannot hear of an abort, so `signal` is checked before each sleep.
   */
  maybeSleepSync(options?: SignalOptions): TimeValue {
    return this.#calls.maybeSleepSync(signalOf(options));
  }

  /**
   * Yields each item, with a `maybeSleep` after it, and closes the source on `break`, error or
   * abort. The time before the first read is rest. It can be a stage of `stream.pipeline` only if
   * jobs may overlap, as under `basis: "cpu"`.
   */
  pace<Item>(source: Source<Item>, options?: SignalOptions): AsyncGenerator<Item, void, undefined> {
    return this.#calls.pace(source, options, false);
  }

  /** Changes options, also for calls that wait. A new share is only for later work. After an error, none changes. */
  configure(options: NiceSleepOptions): void {
    this.#gate.change(applyOptions(this.options, options));
  }

  /** The totals and counts, as of the last call. */
  stats(): NiceSleepStats {
    return this.#gate.policy.stats();
  }

  /** Sets the stats to zero, and keeps the options. A sleep under way ends, and is not counted. */
  reset(): void {
    this.#gate.reset();
  }

  static {
    showAs(this, (throttle) => {
      const { options, waiting, sleeping } = throttle;
      return { options, stats: throttle.stats(), waiting, sleeping };
    });
  }
}
