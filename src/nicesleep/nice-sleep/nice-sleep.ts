import type { TimeValue } from "../../value/index.js";
import { showAs } from "../../value/internal.js";
import { checkAfterChanges, refuseSecondOptions } from "../arguments.js";
import { signalOf } from "../options.js";
import { paced, type Source } from "../wait/pace.js";
import { Calls } from "./calls.js";
import { Gate } from "./gate.js";
import { Nesting } from "./nesting.js";
import type { NiceSleepStats, SleepProgress } from "./policy.js";
import { applyOptions, DEFAULTS } from "./settings.js";
import type { NiceSleepOptions, NiceSleepSettings } from "./settings.js";
import { refuseOptions, signalAmong } from "./stray-options.js";

/** The options of `run`, `maybeSleep`, `maybeSleepSync` and `pace`. */
export interface MaybeSleepOptions {
  /** An abort rejects this call alone, with `signal.reason`, if it is still waiting. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * Keeps work to a share of the time, by sleeping in proportion to it. Most callers want `run`; use
 * `maybeSleep` in one loop that is always at work. To limit how many jobs run at once, add a `Quota`.
 */
export class NiceSleep {
  readonly #gate: Gate;
  readonly #calls: Calls;

  /** A bad or unknown option is an error that names it. */
  constructor(options?: NiceSleepOptions);
  constructor(options: NiceSleepOptions = {}, surplus?: unknown) {
    refuseSecondOptions(surplus);
    const nesting = new Nesting();
    this.#gate = new Gate(applyOptions(DEFAULTS, options), nesting);
    this.#calls = new Calls(this.#gate, nesting);
    this.run = this.run.bind(this);
    this.pace = this.pace.bind(this);
  }

  /** The options in force, frozen. A `share` reads back as its `sleepFactor`. */
  get options(): NiceSleepSettings {
    return this.#gate.settings;
  }

  /** The number of calls that are waiting in this throttle. */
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
   * Waits until no sleep is due, calls `job`, and settles as the job does. The time in which at least
   * one job is under way counts as work, even if the job throws. It is bound to its throttle.
   */
  run<Result>(job: () => Result, options?: MaybeSleepOptions): Promise<Awaited<Result>> {
    return this.#calls.run(job, options);
  }

  /** Counts the time since the last call as work, and sleeps if due. Resolves to the time slept. */
  async maybeSleep(options?: MaybeSleepOptions): Promise<TimeValue> {
    return await this.#calls.maybeSleep(signalOf(options));
  }

  // With an optional parameter, TypeScript would refuse this method as a callback of `forEach`.
  /* eslint-disable @typescript-eslint/unified-signatures */
  /** A blocked thread cannot hear of an abort, so `signal` is checked before each sleep. */
  maybeSleepSync(options: MaybeSleepOptions | undefined): TimeValue;
  /** The same as `maybeSleep`, but it blocks the thread. It finishes a sleep that is under way. */
  maybeSleepSync(): TimeValue;
  /* eslint-enable @typescript-eslint/unified-signatures */
  maybeSleepSync(...args: unknown[]): TimeValue {
    return this.#calls.maybeSleepSync(signalAmong(args));
  }

  /**
   * Yields each item, with a `maybeSleep` after it, and closes the source on `break`, error or
   * abort. It is bound, so `stream.pipeline` takes it as it is.
   */
  pace<Item>(
    source: Source<Item>,
    options?: MaybeSleepOptions,
  ): AsyncGenerator<Item, void, undefined> {
    const check = (): void => {
      this.#gate.throwIfAborted(signalOf(options));
    };
    const maybeSleep = (): Promise<unknown> => this.maybeSleep(options);
    return paced(source, check, async function* () {
      for await (const item of source) {
        yield item;
        await maybeSleep();
      }
    });
  }

  /** Changes options at once, also for the calls that are waiting. After an error, none changes. */
  configure(options: NiceSleepOptions): void;
  configure(options: NiceSleepOptions, second?: unknown, list?: unknown): void {
    checkAfterChanges(second, list);
    this.#gate.change(applyOptions(this.options, options));
  }

  /** The totals and counts, as of the last call. */
  stats(): NiceSleepStats;
  stats(...args: unknown[]): NiceSleepStats {
    refuseOptions(args);
    return this.#gate.policy.stats();
  }

  /** Sets the stats to zero, and keeps the options. A sleep under way ends, and is not counted. */
  reset(): void;
  reset(...args: unknown[]): void {
    refuseOptions(args);
    this.#gate.reset();
  }

  static {
    showAs(this, (throttle) => {
      const { options, waiting, sleeping } = throttle;
      return { options, stats: throttle.stats(), waiting, sleeping };
    });
  }
}
