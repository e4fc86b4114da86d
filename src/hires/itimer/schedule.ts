// When a timer expires. Expiry n is at start + time + n × interval, however late the earlier
// signals were, so no timer drifts. With an interval of 10 ms, code that blocks from 5 ms to 35 ms
// misses three expiries. They merge into one signal, as in Unix, and the next is at 40 ms.
import { TimeValue } from "../../value/index.js";
import { DISARMED, type TimerSetting } from "./backend.js";

/** The expiries of one timer that have not yet had their signal. */
export class Schedule {
  readonly #now: () => TimeValue;
  #first: TimeValue | undefined;
  #interval = TimeValue.ZERO;

  constructor(now: () => TimeValue) {
    this.#now = now;
  }

  get interval(): TimeValue {
    return this.#interval;
  }

  get repeats(): boolean {
    return !this.#interval.isZero();
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  /** The time to the first expiry. It is zero if that has come, or if there is none. */
  timeToFirst(): TimeValue {
    return this.#first ? TimeValue.max([this.#first.sub(this.#now()), 0]) : TimeValue.ZERO;
  }

  /** What `getitimer` shows, which counts only the expiries that are still to come. */
  get(): TimerSetting {
    const now = this.#now();
    const next = this.#firstAfter(now);
    return next ? { value: next.sub(now), interval: this.#interval } : { ...DISARMED };
  }

  set({ value, interval }: TimerSetting): void {
    this.#first = value.isZero() ? undefined : this.#now().add(value);
    this.#interval = interval;
  }

  dropFirst(): void {
    if (this.#first) this.#first = this.#firstAfter(this.#first);
  }

  /** Drops the expiries that have come, if the first is at least `age` old. Returns whether it did. */
  dropDue(age: TimeValue = TimeValue.ZERO): boolean {
    const now = this.#now();
    if (!this.#first?.add(age).le(now)) return false;
    this.#first = this.#firstAfter(now);
    return true;
  }

  #firstAfter(time: TimeValue): TimeValue | undefined {
    if (!this.#first?.le(time)) return this.#first;
    if (!this.repeats) return undefined;
    const sinceLast = time.sub(this.#first).mod(this.#interval);
    return time.sub(sinceLast).add(this.#interval);
  }
}
