import type { TimeValue } from "../../value/index.js";
import { showAs, refuseSurplus, type Surplus } from "../../value/internal.js";
import { signalOf, type SignalOptions } from "../options.js";
import { paced, type Source } from "../wait/pace.js";
import { Calls } from "./calls.js";
import { Gate } from "./gate.js";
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
  constructor(options: NiceSleepOptions = {}, ...surplus: Surplus) {
    refuseSurplus(surplus);
    const nesting = new Nesting();
    this.#gate = new Gate(firstSettings(options), nesting);
    this.#calls = new Calls(this.#gate, nesting);
    this.run = this.run.bind(this);
    this.pace = this.pace.bind(this);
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
  run<Result>(
    job: () => Result,
    options?: SignalOptions,
    ...surplus: Surplus
  ): Promise<Awaited<Result>> {
    return this.#calls.run(job, options, surplus);
  }

  /**
   * Counts the time since the last call as work, and sleeps if due. Resolves to the time slept. It
   * rejects with ERR_OVERLAP if its caller awaited something during another caller's sleep.
   */
  async maybeSleep(options?: SignalOptions, ...surplus: Surplus): Promise<TimeValue> {
    refuseSurplus(surplus);
    return await this.#calls.maybeSleep(signalOf(options));
  }

  /**
   * The same as `maybeSleep`, but it blocks the thread. It finishes a sleep that is under way. A
   * blocked thread cannot hear of an abort, so `signal` is checked before each sleep.
   */
  maybeSleepSync(options?: SignalOptions, ...surplus: Surplus): TimeValue {
    refuseSurplus(surplus);
    return this.#calls.maybeSleepSync(signalOf(options));
  }

  /**
   * Yields each item, with a `maybeSleep` after it, and closes the source on `break`, error or
   * abort. The time before the first read is rest. It is bound, so `stream.pipeline` takes it as it is.
   */
  pace<Item>(
    source: Source<Item>,
    options?: SignalOptions,
    ...surplus: Surplus
  ): AsyncGenerator<Item, void, undefined> {
    refuseSurplus(surplus);
    const check = (): void => {
      this.#gate.throwIfAborted(signalOf(options));
    };
    return paced(source, check, () => this.#calls.pace(source, signalOf(options)));
  }

  /** Changes options at once, also for the calls that are waiting. After an error, none changes. */
  configure(options: NiceSleepOptions, ...surplus: Surplus): void {
    refuseSurplus(surplus);
    this.#gate.change(applyOptions(this.options, options));
  }

  /** The totals and counts, as of the last call. */
  stats(...surplus: Surplus): NiceSleepStats {
    refuseSurplus(surplus);
    return this.#gate.policy.stats();
  }

  /** Sets the stats to zero, and keeps the options. A sleep under way ends, and is not counted. */
  reset(...surplus: Surplus): void {
    refuseSurplus(surplus);
    this.#gate.reset();
  }

  static {
    showAs(this, (throttle) => {
      const { options, waiting, sleeping } = throttle;
      return { options, stats: throttle.stats(), waiting, sleeping };
    });
  }
}
