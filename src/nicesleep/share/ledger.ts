// The accounts of a throttle. It has no clock: it is told what happened, in microseconds.
//
// At factor 3, running for 10 ms adds 30 ms of debt. If the sleep for that takes 31 ms, because the
// timer is late, 1 ms is left as credit, and the next 10 ms call for a sleep of only 29 ms.
//
// While all elapsed time is run time and the factor stays the same,
//   sleepTime + owed + writtenOff = runTime × factor, rounded once,
// because what each charge loses to rounding is carried into the next.
import type { TimeValue } from "../../value/index.js";
import { carry, divideRounded, int, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";

/** Unplanned rest leaves at most 100 ms of credit, so that a suspend buys no unthrottled hour. */
const MOST_CREDIT = 100_000;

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

/** Why a sleep is taken, and for how many microseconds. */
export interface PlannedSleep {
  readonly reason: "factor" | "load";
  readonly length: Int;
}

/** Time that was recorded as rest, and may yet turn out to be a job's. */
export interface Uncharged {
  readonly time: Int;
  /** The credit that it earned as rest and lost to the cap. */
  readonly dropped: Int;
  /** What it costs beyond today's factor, having passed under another. */
  readonly surcharge: Int;
}

/** Turns running into debt, and resting into payment. An entry out of range changes nothing. */
export class Ledger {
  #runTime: Int = 0;
  #sleepTime: Int = 0;
  #owed: Int = 0;
  #writtenOff: Int = 0;
  #factor: Fraction;
  /** What is not yet charged: at most half a microsecond either way, in 1 / denominator µs. */
  #remainder: Int = 0;

  /** A factor between −1 and 0 allows more than one core's worth of CPU time. */
  constructor(factor: Fraction) {
    this.#factor = factor;
  }

  get totals(): Totals {
    return {
      runTime: timeOfMicros(this.#runTime),
      sleepTime: timeOfMicros(this.#sleepTime),
      owed: timeOfMicros(this.#owed),
      writtenOff: timeOfMicros(this.#writtenOff),
    };
  }

  get owed(): Int {
    return this.#owed;
  }

  get writtenOff(): Int {
    return this.#writtenOff;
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

  /** Charges `run × (1 + factor) − elapsed`; where that is negative, it pays as idle time. */
  run(run: Int, elapsed: Int): void {
    const { numerator, denominator } = this.#factor;
    const exact = int.add(int.mul(run, numerator), this.#remainder);
    // Ties all go one way, so that the total does not depend on how the work was cut up.
    const charge = divideRounded(exact, denominator, "halfCeil");
    this.#pay(int.sub(int.sub(elapsed, run), charge), MOST_CREDIT);
    this.#runTime = int.add(this.#runTime, run);
    this.#remainder = int.sub(exact, int.mul(charge, denominator));
  }

  /** Charges for time that was recorded as rest, and gives back the credit that it then lost. */
  chargeRest({ time, dropped, surcharge }: Uncharged): void {
    this.run(time, 0);
    this.#owed = inRange(int.sub(int.add(this.#owed, surcharge), dropped));
    this.#writtenOff = int.add(this.#writtenOff, dropped);
  }

  /** Records the time that a sleep really took. Only a sleep for the factor can earn credit. */
  sleep({ reason, length }: PlannedSleep, slept: Int): void {
    const planned = reason === "load" ? 0 : int.min(slept, length);
    this.#owed = int.sub(this.#owed, planned);
    this.#pay(int.sub(slept, planned), reason === "load" ? 0 : MOST_CREDIT);
    this.#sleepTime = int.add(this.#sleepTime, slept);
  }

  /** Cancels the debt beyond `most`. */
  limitDebt(most: Int): void {
    const owed = int.min(this.#owed, most);
    this.#writtenOff = inRange(int.add(this.#writtenOff, int.sub(this.#owed, owed)));
    this.#owed = owed;
  }

  /** The microseconds that can surely be run before `owed` reaches `debt`, if it ever would. */
  runBefore(debt: Int): Int | undefined {
    const { numerator, denominator } = this.#factor;
    const room = int.sub(debt, this.#owed);
    if (int.compare(room, 0) <= 0) return 0;
    if (numerator === 0) return undefined;
    return int.quotient(int.mul(int.sub(room, 1), denominator), numerator);
  }

  /** Takes as much of `amount` off the debt as leaves at most `mostCredit`, and drops the rest. */
  #pay(amount: Int, mostCredit: number): void {
    const paid = int.min(amount, int.max(int.add(this.#owed, mostCredit), 0));
    this.#owed = inRange(int.sub(this.#owed, paid));
    this.#writtenOff = int.sub(this.#writtenOff, int.sub(amount, paid));
  }
}

/** Returns the microseconds, or throws a RangeError if no TimeValue could hold them. */
function inRange(micros: Int): Int {
  if (typeof micros !== "number") carry(0, micros);
  return micros;
}
