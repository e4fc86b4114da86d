// The accounts of a throttle. It has no clock: it is told what happened, in TimeValue.
//
// While all elapsed time is run time and the factor stays the same,
//   sleepTime + owed + writtenOff = runTime × factor, rounded once,
// because what each charge loses to rounding is carried into the next.
import { TimeValue } from "../../value/index.js";
import { divideRounded, int, microsOf, timeOfMicros, type Fraction } from "../../value/internal.js";
import type { Int } from "../../value/internal.js";

const { ZERO } = TimeValue;

/** Unplanned rest leaves at most 100 ms of credit, so that a suspend buys no unthrottled hour. */
const MOST_CREDIT = 100_000;

/** What a ledger has recorded. */
export interface Totals {
  /** The time run: wall or CPU time, by the basis. */
  readonly runTime: TimeValue;
  /** The time really slept. */
  readonly sleepTime: TimeValue;
  /** The sleep still to be taken; negative is credit. */
  readonly owed: TimeValue;
  /** Debt forgiven, less credit dropped. */
  readonly writtenOff: TimeValue;
}

/** A sleep that was decided on. */
export interface PlannedSleep {
  readonly reason: "factor" | "load";
  readonly length: TimeValue;
}

/** Turns running into debt, and resting into payment. An entry out of range changes nothing. */
export class Ledger {
  #totals: Totals = { runTime: ZERO, sleepTime: ZERO, owed: ZERO, writtenOff: ZERO };
  #factor: Fraction;
  /** What is not yet charged: at most half a microsecond either way, in 1 / denominator µs. */
  #remainder: Int = 0;

  /** A factor between −1 and 0 allows more than one core's worth of CPU time. */
  constructor(factor: Fraction) {
    this.#factor = factor;
  }

  get totals(): Totals {
    return this.#totals;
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
  run(run: TimeValue, elapsed: TimeValue): void {
    const { numerator, denominator } = this.#factor;
    const exact = int.add(int.mul(microsOf(run), numerator), this.#remainder);
    // Ties all go one way, so that the total does not depend on how the work was cut up.
    const micros = divideRounded(exact, denominator, "halfCeil");
    const surplus = int.sub(int.sub(microsOf(elapsed), microsOf(run)), micros);
    const { runTime, sleepTime } = this.#totals;
    this.#enter(runTime.add(run), sleepTime, 0, surplus, MOST_CREDIT);
    this.#remainder = int.sub(exact, int.mul(micros, denominator));
  }

  /** Charges for time that was booked as rest, and gives back the credit that it then lost. */
  rebook(time: TimeValue, dropped: TimeValue, surcharge: TimeValue): void {
    this.run(time, ZERO);
    const { owed, writtenOff } = this.#totals;
    const corrected = {
      owed: owed.add(surcharge).sub(dropped),
      writtenOff: writtenOff.add(dropped),
    };
    this.#totals = { ...this.#totals, ...corrected };
  }

  /** Records the time that a sleep really took. Only a sleep for the factor can earn credit. */
  sleep({ reason, length }: PlannedSleep, slept: TimeValue): void {
    const { runTime, sleepTime } = this.#totals;
    const inFull = reason === "load" ? 0 : int.min(microsOf(slept), microsOf(length));
    const mostCredit = reason === "load" ? 0 : MOST_CREDIT;
    this.#enter(
      runTime,
      sleepTime.add(slept),
      inFull,
      int.sub(microsOf(slept), inFull),
      mostCredit,
    );
  }

  /** Forgives the debt beyond `most`. */
  limitDebt(most: TimeValue): void {
    const { owed, writtenOff } = this.#totals;
    if (owed.le(most)) return;
    this.#totals = { ...this.#totals, owed: most, writtenOff: writtenOff.add(owed.sub(most)) };
  }

  /** The microseconds that can surely be run before `owed` reaches `debt`, if it ever would. */
  runBefore(debt: TimeValue): Int | undefined {
    const { numerator, denominator } = this.#factor;
    const room = int.sub(microsOf(debt), microsOf(this.#totals.owed));
    if (int.compare(room, 0) <= 0) return 0;
    if (numerator === 0) return undefined;
    return int.quotient(int.mul(int.sub(room, 1), denominator), numerator);
  }

  /** Takes `inFull` off the debt, and then as much of `capped` as leaves at most `mostCredit`. */
  #enter(
    runTime: TimeValue,
    sleepTime: TimeValue,
    inFull: Int,
    capped: Int,
    mostCredit: number,
  ): void {
    const before = int.sub(microsOf(this.#totals.owed), inFull);
    const paid = int.min(capped, int.max(int.add(before, mostCredit), 0));
    const owed = timeOfMicros(int.sub(before, paid));
    let { writtenOff } = this.#totals;
    if (paid !== capped) writtenOff = writtenOff.sub(timeOfMicros(int.sub(capped, paid)));
    this.#totals = { runTime, sleepTime, owed, writtenOff };
  }
}
