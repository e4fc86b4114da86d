import type { Clock } from "../../hires/index.js";
import { abortable, type Signals } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import type { OpenSleep } from "./policy.js";

/** One async sleep for any number of callers. It ends early only when all of them have aborted. */
export class SharedSleep {
  readonly #clock: Clock;
  readonly #sleep: OpenSleep;
  readonly #waiters = new Set<() => void>();
  readonly #stop = new AbortController();
  #ended = false;
  #slept = TimeValue.ZERO;
  #failure: { readonly error: unknown } | undefined;

  constructor(clock: Clock, sleep: OpenSleep) {
    this.#clock = clock;
    this.#sleep = sleep;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** Waits for the end, and resolves to the length of the whole sleep. The first caller starts it. */
  async join(signals: Signals): Promise<TimeValue> {
    const isFirst = this.#waiters.size === 0;
    const ended = abortable(signals, (done) => {
      this.#waiters.add(done);
      return () => {
        this.#waiters.delete(done);
        if (this.#waiters.size === 0) this.#cutShort();
      };
    });
    if (this.#waiters.size === 0) this.#cutShort();
    else if (isFirst) void this.#wait();
    await ended;
    return this.#outcome();
  }

  /** Blocks through what is left, and so ends the sleep for every caller. */
  finishSync(): TimeValue {
    const left = this.#sleep.length.sub(this.#clock.monotonic().sub(this.#sleep.start));
    if (left.sign > 0) this.#clock.sleepSync(left);
    this.#cutShort();
    return this.#outcome();
  }

  async #wait(): Promise<void> {
    try {
      await this.#clock.sleep(this.#sleep.length, { signal: this.#stop.signal });
    } catch (error) {
      if (!this.#ended) this.#failure = { error };
    }
    this.#end();
  }

  #cutShort(): void {
    this.#end();
    this.#stop.abort();
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    try {
      this.#slept = this.#sleep.end();
    } catch (error) {
      this.#failure ??= { error };
    }
    for (const done of this.#waiters) done();
  }

  #outcome(): TimeValue {
    if (this.#failure) throw this.#failure.error;
    return this.#slept;
  }
}
