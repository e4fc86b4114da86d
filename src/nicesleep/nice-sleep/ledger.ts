// The accounts of a throttle. It has no clock: it is told what happened.
//
// At factor 3, running for 10 ms adds 30 ms of debt. If the sleep for that takes 31 ms, because the
// timer is late, 1 ms is left as credit, and the next 10 ms call for a sleep of only 29 ms.
//
// While all elapsed time is run time and the factor stays the same,
//   sleepTime + owed + writtenOff = runTime × factor, rounded once,
// because what each charge loses to rounding is carried into the next.
import { TimeValue } from "../../value/index.js";
import { divideRounded, int, microsOf, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { max, min, minus } from "../shortcuts.js";

const ZERO = TimeValue.ZERO;

/**
 * Idle time and late timers leave at most 100 ms of credit. Otherwise a laptop that was suspended
 * for an hour would then work for a long time with no sleep at all.
 */
const LEAST_OWED = new TimeValue(0, -100_000);

/** What a ledger has recorded. */
export interface Totals {
  /** The time spent running: wall time or CPU time, as `basis` says. */
  readonly runTime: TimeValue;
  /** The time really slept. */
  readonly sleepTime: TimeValue;
  /** The sleep that is still to be taken. A negative value is credit. */
  readonly owed: TimeValue;
  /** Rises when `maxSleepTime` cancels debt, and falls when unused credit is discarded. */
  readonly writtenOff: TimeValue;
}

/** What is to be added to the totals, if time that has paid off debt proves to have been work. */
export type Bill = Omit<Totals, "sleepTime">;

const NO_BILL: Bill = { runTime: ZERO, owed: ZERO, writtenOff: ZERO };

/** Why a sleep is taken, and for how long. */
export interface PlannedSleep {
  readonly reason: "factor" | "load";
  readonly length: TimeValue;
}

/**
 * Turns work into debt, and rest into payment. A charge that is out of range throws, and changes
 * nothing.
 */
export class Ledger {
  #runTime = ZERO;
  #sleepTime = ZERO;
  #owed = ZERO;
  #writtenOff = ZERO;
  #factor: Fraction;
  /**
   * What rounding has left out of the charges so far, in units of 1 / `factor.denominator` µs. It
   * is at most half a microsecond either way.
   */
  #remainder: Int = 0;

  /** A factor between −1 and 0 allows more than one core's worth of CPU time. */
  constructor(factor: Fraction) {
    this.#factor = factor;
  }

  get totals(): Totals {
    return {
      runTime: this.#runTime,
      sleepTime: this.#sleepTime,
      owed: this.#owed,
      writtenOff: this.#writtenOff,
    };
  }

  get owed(): TimeValue {
    return this.#owed;
  }

  get factor(): Fraction {
    return this.#factor;
  }

  /** Changes the factor for the work still to come. */
  setFactor(factor: Fraction): void {
    const rescaled = int.mul(this.#remainder, factor.denominator);
    this.#remainder = divideRounded(rescaled, this.#factor.denominator, "trunc");
    this.#factor = factor;
  }

  /**
   * Charges for `run` of work within `elapsed`, which adds `run × (1 + factor) − elapsed` to the
   * debt. At a factor of 3, 10 ms of CPU time within 25 ms add 15 ms. Within 50 ms they pay off 10
   * ms.
   */
  recordRun(run: TimeValue, elapsed: TimeValue): void {
    const [charge, remainder] = this.#chargeFor(run);
    this.#pay(minus(minus(elapsed, run), charge), LEAST_OWED);
    this.#runTime = this.#runTime.add(run);
    this.#remainder = remainder;
  }

  /** Pays off debt with time in which nothing ran. */
  recordRest(time: TimeValue, earnsCredit: boolean): void {
    this.#pay(time, earnsCredit ? LEAST_OWED : ZERO);
  }

  /**
   * Pays off debt with the time that a sleep really took. A sleep for the load earns no credit. One
   * for the factor earns it in full up to its planned length, as `minSleepTime` needs, and the time
   * beyond that counts as rest.
   */
  recordSleep({ reason, length }: PlannedSleep, slept: TimeValue, earnsCredit = true): void {
    this.#sleepTime = this.#sleepTime.add(slept);
    const planned = reason === "load" ? ZERO : min(slept, length);
    this.#owed = minus(this.#owed, planned);
    this.#pay(minus(slept, planned), reason === "factor" && earnsCredit ? LEAST_OWED : ZERO);
  }

  /**
   * Adds `run` to a bill, at today's factor. The bill also takes back what that time has `paid`, and
   * what of it was `discarded`.
   */
  billFor(run: TimeValue, paid: TimeValue, discarded: TimeValue, bill = NO_BILL): Bill {
    const [charge, remainder] = this.#chargeFor(run);
    this.#remainder = remainder;
    const [owed, writtenOff] = [bill.owed.add(charge).add(paid), bill.writtenOff.add(discarded)];
    return { runTime: bill.runTime.add(run), owed, writtenOff };
  }

  recordBill({ runTime, owed, writtenOff }: Bill): void {
    this.#owed = this.#owed.add(owed);
    this.#runTime = this.#runTime.add(runTime);
    this.#writtenOff = this.#writtenOff.add(writtenOff);
  }

  /** Cancels the debt beyond `most`. */
  limitDebt(most: TimeValue): void {
    if (this.#owed.le(most)) return;
    this.#writtenOff = this.#writtenOff.add(this.#owed.sub(most));
    this.#owed = most;
  }

  /** How much more work, up to `most`, is sure to leave `owed` below `debt`. */
  runBefore(debt: TimeValue, most: TimeValue): TimeValue {
    const { numerator, denominator } = this.#factor;
    if (this.#owed.ge(debt)) return ZERO;
    if (numerator === 0) return most;
    // In integers, because a tiny factor takes this past the range of a TimeValue.
    const room = int.sub(int.sub(microsOf(debt), microsOf(this.#owed)), 1);
    const micros = int.quotient(int.mul(room, denominator), numerator);
    return timeOfMicros(int.min(micros, microsOf(most)));
  }

  /**
   * `run × factor` in whole microseconds, and the remainder to carry into the next charge.
   * `TimeValue.mul` would drop that remainder each time, and the total would drift.
   */
  #chargeFor(run: TimeValue): [charge: TimeValue, remainder: Int] {
    const { numerator, denominator } = this.#factor;
    const exact = int.add(int.mul(microsOf(run), numerator), this.#remainder);
    // Ties all go one way, so that the total does not depend on how the work was cut up.
    const micros = divideRounded(exact, denominator, "halfCeil");
    return [
      micros === 0 ? ZERO : timeOfMicros(micros),
      int.sub(exact, int.mul(micros, denominator)),
    ];
  }

  /** Takes `amount` off the debt, but not below `leastOwed`. The rest is discarded. */
  #pay(amount: TimeValue, leastOwed: TimeValue): void {
    if (amount.isZero()) return;
    // An idle throttle has all the credit that it can have.
    if (amount.sign > 0 && this.#owed.le(leastOwed)) {
      this.#writtenOff = this.#writtenOff.sub(amount);
      return;
    }
    const floor = min(this.#owed, leastOwed);
    const owed = this.#owed.sub(amount);
    this.#owed = max(owed, floor);
    if (owed.lt(floor)) this.#writtenOff = this.#writtenOff.sub(floor.sub(owed));
  }
}
