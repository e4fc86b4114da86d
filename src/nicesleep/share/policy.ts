// When to sleep. It keeps the books and the counts; waiting is left to its caller.
import { TimeValue } from "../../value/index.js";
import { Books } from "./books.js";
import { callLoadFunction, callOnSleep } from "./callbacks.js";
import type { PlannedSleep, Totals } from "./ledger.js";
import { LOAD_PERIOD } from "../load/period.js";
import { leastDebt, planSleep } from "./plan.js";
import type { NiceSleepSettings } from "./settings.js";

/** The books as of the last call, and the counts. */
export interface NiceSleepStats extends Totals {
  /** Calls of `maybeSleep` and `maybeSleepSync`. */
  readonly calls: number;
  /** Sleeps taken, aborted ones too. Callers that overlap share one. */
  readonly sleeps: number;
  /** Readings of the load. */
  readonly loadChecks: number;
  /** The latest load, or `undefined` before the first reading. */
  readonly lastLoad: number | undefined;
}

/** A sleep that has begun. */
export interface OpenSleep {
  readonly start: TimeValue;
  readonly length: TimeValue;
  /** Books it and returns how long it took. If `onSleep` then throws, it stays booked. */
  end(): TimeValue;
}

type Counts = {
  -readonly [Name in Exclude<keyof NiceSleepStats, keyof Totals>]: NiceSleepStats[Name];
};

const noCounts = (): Counts => ({ calls: 0, sleeps: 0, loadChecks: 0, lastLoad: undefined });

/** The state of one throttle, and its decision at each call. */
export class Policy {
  readonly #books: Books;
  #counts = noCounts();
  #awakeSince: TimeValue;
  #loadReadAt: TimeValue | undefined;
  // Most calls have nothing to do. Before `quietUntil` that is known, so a call only notes its
  // time, and the stretch is booked later in one entry, which comes to the same.
  #quietUntil = TimeValue.MIN;
  #unbookedTo: TimeValue | undefined;

  constructor(settings: NiceSleepSettings) {
    this.#books = new Books(settings);
    this.#awakeSince = this.#books.bookedTo;
  }

  get settings(): NiceSleepSettings {
    return this.#books.settings;
  }

  /** When the last sleep ended, or the throttle started. */
  get awakeSince(): TimeValue {
    return this.#awakeSince;
  }

  /** Counts a call made at `now`, and begins a sleep if one is due. None may be open already. */
  decide(now: TimeValue): OpenSleep | undefined {
    if (now.ge(this.#quietUntil)) return this.#review(now);
    this.#counts.calls++;
    this.#unbookedTo = now;
    return undefined;
  }

  /** Counts a call that joins the open sleep. */
  countJoin(): void {
    this.#counts.calls++;
  }

  /** Goes on under new settings from this moment. */
  change(settings: NiceSleepSettings): void {
    const { clock, loadFunction } = this.settings;
    this.#books.change(settings);
    this.#endQuiet();
    if (settings.clock !== clock) this.#awakeSince = this.#books.bookedTo;
    if (settings.clock !== clock || settings.loadFunction !== loadFunction) {
      this.#loadReadAt = undefined;
    }
  }

  /** Starts afresh with the same settings. */
  reset(): void {
    this.#books.reset();
    this.#counts = noCounts();
    this.#awakeSince = this.#books.bookedTo;
    this.#loadReadAt = undefined;
    this.#endQuiet();
  }

  stats(): NiceSleepStats {
    if (this.#unbookedTo) this.#books.bookTo(this.#unbookedTo);
    return { ...this.#books.ledger.totals, ...this.#counts };
  }

  #endQuiet(): void {
    this.#quietUntil = TimeValue.MIN;
    this.#unbookedTo = undefined;
  }

  #review(calledAt: TimeValue): OpenSleep | undefined {
    const now = this.#readLoadIfDue(calledAt);
    const { settings } = this;
    const { ledger } = this.#books;
    this.#books.bookTo(now);
    this.#endQuiet();
    this.#counts.calls++;
    const mayRest = this.#mustRun(now).sign <= 0;
    const plan = mayRest ? planSleep(ledger.totals.owed, this.#overLoad(), settings) : undefined;
    if (plan && settings.maxSleepTime) ledger.limitDebt(settings.maxSleepTime);
    if (plan?.length.sign === 1) return this.#beginSleep(plan, now);
    this.#beginQuiet(now);
    return undefined;
  }

  #beginSleep(plan: PlannedSleep, start: TimeValue): OpenSleep {
    const [endSleep, counts] = [this.#books.beginSleep(plan), this.#counts];
    const end = (): TimeValue => {
      const slept = endSleep();
      counts.sleeps++;
      this.#awakeSince = this.#books.bookedTo;
      this.#beginQuiet(this.#awakeSince);
      callOnSleep(this.settings, { reason: plan.reason, slept });
      return slept;
    };
    return { start, length: plan.length, end };
  }

  /** Returns the time afterwards, as a slow load function is run time too. */
  #readLoadIfDue(now: TimeValue): TimeValue {
    if (this.settings.maxLoad === 0 || this.#timeToLoadReading(now).sign > 0) return now;
    this.#counts.lastLoad = callLoadFunction(this.settings);
    this.#counts.loadChecks++;
    return (this.#loadReadAt = this.settings.clock.monotonic());
  }

  /** The last load that was read, if it is above the limit. */
  #overLoad(): number | undefined {
    const { maxLoad } = this.settings;
    const { lastLoad = 0 } = this.#counts;
    return maxLoad > 0 && lastLoad > maxLoad ? lastLoad : undefined;
  }

  /** What is left of `minRunTime`. */
  #mustRun(now: TimeValue): TimeValue {
    const { minRunTime } = this.settings;
    return minRunTime.isZero() ? minRunTime : minRunTime.sub(now.sub(this.#awakeSince));
  }

  /** Works out how long, from where the books end, no call can have anything to do. */
  #beginQuiet(now: TimeValue): void {
    // CPU time cannot be foreseen, and an over-load asks for a sleep at every call.
    if (this.settings.basis === "cpu" || this.#overLoad() !== undefined) return;
    const most = this.settings.maxLoad > 0 ? this.#timeToLoadReading(now) : LOAD_PERIOD;
    const beforeDebt = this.#books.ledger.runBefore(leastDebt(this.settings), most);
    const mustRun = this.#mustRun(now);
    this.#quietUntil = now.add(
      mustRun.le(beforeDebt) ? beforeDebt : mustRun.lt(most) ? mustRun : most,
    );
  }

  #timeToLoadReading(now: TimeValue): TimeValue {
    return this.#loadReadAt?.add(LOAD_PERIOD).sub(now) ?? TimeValue.ZERO;
  }
}
