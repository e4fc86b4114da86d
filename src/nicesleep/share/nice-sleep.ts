import type { TimeValue } from "../../value/index.js";
import { showAs } from "../../value/internal.js";
import { signalOf } from "../options.js";
import { paced, type Source } from "../wait/pace.js";
import { Calls } from "./calls.js";
import { Gate } from "./gate.js";
import { Nesting } from "./nesting.js";
import type { NiceSleepStats } from "./policy.js";
import { applyOptions, DEFAULTS } from "./settings.js";
import type { NiceSleepOptions, NiceSleepSettings } from "./settings.js";

/** The options of `run`, `maybeSleep` and `pace`. */
export interface MaybeSleepOptions {
  /** An abort fails this caller alone, with `signal.reason`, if it is still waiting. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * Holds work to a share of the time, on exact books. Use `run` for jobs that overlap or wait
 * between them, and `maybeSleep` in one loop that is always at work.
 */
export class NiceSleep {
  readonly #gate: Gate;
  readonly #calls: Calls;

  /** A bad or unknown option is an error that names it. */
  constructor(options: NiceSleepOptions = {}) {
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

  /**
   * Waits until no sleep is due, calls `job`, and settles as it does. The time in which at least
   * one job is under way is run time, even if the job throws. It is bound to its throttle.
   */
  run<Result>(job: () => Result, options?: MaybeSleepOptions): Promise<Awaited<Result>> {
    return this.#calls.run(job, options);
  }

  /** Takes the time since the last call for work. Resolves to the time really slept, or zero. */
  async maybeSleep(options?: MaybeSleepOptions): Promise<TimeValue> {
    return await this.#calls.pause(signalOf(options));
  }

  /** The same, blocking the thread. It finishes an async sleep that is under way. */
  maybeSleepSync(): TimeValue {
    return this.#calls.pauseSync();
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
    const pause = (): Promise<unknown> => this.maybeSleep(options);
    return paced(source, check, async function* () {
      for await (const item of source) {
        yield item;
        await pause();
      }
    });
  }

  /** Changes options from this moment, for those waiting too: all of them, or after an error none. */
  configure(options: NiceSleepOptions): void {
    this.#gate.change(applyOptions(this.options, options));
  }

  /** The books and counts, as of the last call. */
  stats(): NiceSleepStats {
    return this.#gate.policy.stats();
  }

  /** Zeroes the books and counts, and keeps the options. A sleep under way ends, uncounted. */
  reset(): void {
    this.#gate.reset();
  }

  static {
    showAs(this, (throttle) => ({ options: throttle.options, stats: throttle.stats() }));
  }
}
