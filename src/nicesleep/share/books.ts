// Keeps a ledger from a clock. Every moment is booked once: as time between sleeps, or as a sleep.
import { TimeValue } from "../../value/index.js";
import { lowestTerms, readScalar, type Fraction } from "../../value/internal.js";
import { Ledger, type PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

const factorOf = (settings: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(settings.sleepFactor));

/** A ledger, and the clock readings up to which it is written. */
export class Books {
  #settings: NiceSleepSettings;
  #ledger: Ledger;
  #bookedTo = TimeValue.ZERO;
  #cpuBookedTo = TimeValue.ZERO;
  #asleep = false;

  /** Opens the books at the present moment. */
  constructor(settings: NiceSleepSettings) {
    this.#settings = settings;
    this.#ledger = new Ledger(factorOf(settings));
    this.#skipToNow();
  }

  get settings(): NiceSleepSettings {
    return this.#settings;
  }

  get ledger(): Ledger {
    return this.#ledger;
  }

  /** The monotonic time up to which everything is booked. */
  get bookedTo(): TimeValue {
    return this.#bookedTo;
  }

  /** Books what was run up to `now`. During a sleep that can only be CPU time. */
  bookTo(now: TimeValue): void {
    const elapsed = this.#asleep ? TimeValue.ZERO : now.sub(this.#bookedTo);
    if (this.#settings.basis === "wall") {
      if (!elapsed.isZero()) this.#ledger.run(elapsed, elapsed);
    } else {
      const cpu = this.#settings.clock.cpuTime();
      const run = cpu.sub(this.#cpuBookedTo);
      // A factor of 0 is off, even for threads that together use more CPU time than has passed.
      const isOff = this.#ledger.factor.numerator === 0;
      this.#ledger.run(run, isOff && run.gt(elapsed) ? run : elapsed);
      this.#cpuBookedTo = cpu;
    }
    this.#bookedTo = now;
  }

  /** Begins a sleep where the books end. The result ends it, and returns how long it took. */
  beginSleep(plan: PlannedSleep): () => TimeValue {
    const [start, ledger, { clock }] = [this.#bookedTo, this.#ledger, this.#settings];
    this.#asleep = true;
    return () => {
      const end = clock.monotonic();
      try {
        this.bookTo(clock === this.#settings.clock ? end : this.#settings.clock.monotonic());
      } finally {
        this.#asleep = false;
      }
      // After a reset this is the old ledger, whose debt the sleep was for.
      const slept = end.sub(start);
      ledger.sleep(plan, slept);
      return slept;
    };
  }

  /** Books up to now under the old settings, and goes on under the new. */
  change(settings: NiceSleepSettings): void {
    const { clock, basis } = this.#settings;
    this.bookTo(clock.monotonic());
    this.#settings = settings;
    this.#ledger.setFactor(factorOf(settings));
    if (settings.clock !== clock || settings.basis !== basis) this.#skipToNow();
  }

  /** Starts an empty ledger at the present moment. */
  reset(): void {
    this.#ledger = new Ledger(this.#ledger.factor);
    this.#skipToNow();
  }

  #skipToNow(): void {
    const { clock, basis } = this.#settings;
    this.#bookedTo = clock.monotonic();
    if (basis === "cpu") this.#cpuBookedTo = clock.cpuTime();
  }
}
