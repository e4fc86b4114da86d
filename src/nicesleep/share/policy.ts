// What a throttle owes and how long it must sleep. It is told the time, books every moment once, as
// work or as rest, and leaves all waiting to the gate.
import { TimeValue } from "../../value/index.js";
import { difference, int, lowestTerms, microsOf, readScalar } from "../../value/internal.js";
import { timeOfMicros, type Fraction, type Int } from "../../value/internal.js";
import { LOAD_PERIOD } from "../load/period.js";
import type { LoadWatch } from "../load/watch.js";
import { Jobs } from "./jobs.js";
import { Ledger, type PlannedSleep, type Totals } from "./ledger.js";
import { bounded, drawRandom, leastDebt, longerOf, overLoadLength } from "./length.js";
import type { NiceSleepSettings, SleepEvent } from "./settings.js";

const { ZERO } = TimeValue;

/** The least time between the readings for callers that are held, whatever `loadInterval` says. */
export const LEAST_HOLD = new TimeValue(0, 1000);

/** The books as of the last call, and the counts. */
export interface NiceSleepStats extends Totals {
  /** Calls of `run`, `maybeSleep` and `maybeSleepSync`. */
  readonly calls: number;
  /** Sleeps taken, aborted ones too. Callers that overlap share one. */
  readonly sleeps: number;
  /** Readings of the load. */
  readonly loadChecks: number;
  /** The latest load, or `undefined` before the first reading. */
  readonly lastLoad: number | undefined;
}

/** What the time before a call was: `maybeSleep` takes it for work, and `run` for rest. */
export type Activity = "work" | "rest";

/** A sleep under way. Its plan is for the whole of it, and changes with everything else. */
interface Sleep {
  plan: PlannedSleep;
  slept: TimeValue;
  /** The random number of its over-load part, once it has one. */
  draw: number | undefined;
  /** After a reset it is over, and goes in no books. */
  isVoid: boolean;
}

const factorOf = (settings: NiceSleepSettings): Fraction =>
  lowestTerms(readScalar(settings.sleepFactor));

const cpuTimeOf = ({ basis, clock }: NiceSleepSettings): TimeValue =>
  basis === "cpu" ? clock.cpuTime() : ZERO;

/** The state of one throttle, and its decisions. */
export class Policy {
  readonly #load: LoadWatch;
  readonly #jobs = new Jobs();
  #settings: NiceSleepSettings;
  #ledger: Ledger;
  #calls = 0;
  #sleeps = 0;
  #sleep: Sleep | undefined;
  /** As the latest call had it; `undefined` before the first. */
  #activity: Activity | undefined;
  #bookedTo: TimeValue;
  #cpuBookedTo: TimeValue;
  #awakeSince: TimeValue;
  #sleptForLoad = false;
  // Most calls of `maybeSleep` have nothing to do. Before `quietUntil` that is known, so a call only
  // notes its time, and the stretch is booked later in one entry, which comes to the same.
  #quietUntil: Int | undefined;
  #unbookedTo: Int | undefined;

  constructor(settings: NiceSleepSettings, load: LoadWatch, now: TimeValue) {
    this.#settings = settings;
    this.#load = load;
    this.#ledger = new Ledger(factorOf(settings));
    this.#bookedTo = this.#awakeSince = now;
    this.#cpuBookedTo = cpuTimeOf(settings);
  }

  get settings(): NiceSleepSettings {
    return this.#settings;
  }

  get isAsleep(): boolean {
    return this.#sleep !== undefined;
  }

  /** When the sleep under way is due to end, in microseconds. */
  get wakeAt(): Int {
    return int.add(microsOf(this.#bookedTo), this.#sleep ? microsOf(this.#leftOf(this.#sleep)) : 0);
  }

  stats(): NiceSleepStats {
    this.#bookQuietCalls();
    const load = { loadChecks: this.#load.checks, lastLoad: this.#load.last };
    return { ...this.#ledger.totals, calls: this.#calls, sleeps: this.#sleeps, ...load };
  }

  /** Counts a `maybeSleep` that is known to have nothing to do, or returns false. */
  passQuietly(micros: Int): boolean {
    if (this.#quietUntil === undefined || int.compare(micros, this.#quietUntil) >= 0) return false;
    this.#calls++;
    this.#activity = "work";
    this.#unbookedTo = micros;
    return true;
  }

  /** Counts any other call, and books the time before it. */
  countCall(now: TimeValue, activity: Activity): void {
    if (!this.#activity && activity === "rest" && this.#settings.basis === "wall") {
      // An early `configure` had to guess, and took the time since the start for work.
      this.#ledger = new Ledger(this.#ledger.factor);
      this.#bookedTo = this.#awakeSince;
    }
    this.book(now, activity);
    this.#calls++;
    if (!this.#sleep) this.#activity = activity;
  }

  /** Books the time up to `now`: by default as rest during a sleep, and else as the last call did. */
  book(
    now: TimeValue,
    activity: Activity = this.#sleep ? "rest" : (this.#activity ?? "work"),
  ): void {
    this.#bookQuietCalls();
    this.#bookStretch(now, activity);
    this.#endQuiet();
  }

  /** Begins a job, and returns what `endJob` needs. */
  startJob(now: TimeValue): number {
    if (this.#settings.basis === "wall") this.book(now, "rest");
    return this.#jobs.start();
  }

  /** Charges a job. Returns whether that changed the debt. */
  endJob(job: number, now: TimeValue): boolean {
    if (this.#settings.basis === "wall") this.book(now, "rest");
    const { time, dropped, surcharge } = this.#jobs.end(job);
    if (!time.isZero()) this.#ledger.rebook(time, dropped, surcharge);
    return !time.isZero();
  }

  /** Whether an over-load sleep has only just ended, which serves all who waited through it. */
  hasSleptForLoad(now: TimeValue): boolean {
    const since = now.sub(this.#awakeSince);
    return this.#sleptForLoad && (since.lt(LEAST_HOLD) || since.lt(this.#settings.loadInterval));
  }

  /** Whether `overLoad: "wait"` lets nobody pass. */
  isHeld(): boolean {
    const { overLoad, maxLoad } = this.#settings;
    if (overLoad === "sleep" || maxLoad === 0) return false;
    return !this.#load.isCurrent || this.#overLoad() !== undefined;
  }

  /** Begins a sleep where the books end, if one is due, and says so. The load's may be spared. */
  decide(sparesLoad = false): boolean {
    const sleep = noSleep();
    this.#plan(sleep, sparesLoad);
    if (sleep.plan.length.sign > 0) this.#sleep = sleep;
    else this.#beginQuiet();
    return this.#sleep !== undefined;
  }

  /** Works out afresh how long the sleep under way must last. */
  replan(): void {
    if (this.#sleep && !this.#sleep.isVoid) this.#plan(this.#sleep, false);
  }

  /** Ends the sleep under way. */
  endSleep(now: TimeValue): SleepEvent {
    const sleep = this.#sleep ?? noSleep();
    try {
      this.book(now);
    } finally {
      this.#sleep = undefined;
    }
    if (!sleep.isVoid) this.#sleeps++;
    this.#awakeSince = now;
    this.#sleptForLoad = sleep.draw !== undefined;
    this.#beginQuiet();
    return { reason: sleep.plan.reason, slept: sleep.slept };
  }

  /** Books up to `now` under the old settings, and goes on under the new. */
  change(settings: NiceSleepSettings, now: TimeValue): void {
    const { clock, basis, maxSleepTime } = this.#settings;
    const restartsCpu = settings.clock !== clock || settings.basis !== basis;
    const cpu = restartsCpu ? cpuTimeOf(settings) : undefined;
    this.book(now);
    this.#settings = settings;
    this.#cpuBookedTo = cpu ?? this.#cpuBookedTo;
    this.#jobs.changeFactor(difference(this.#ledger.factor, factorOf(settings)));
    this.#ledger.setFactor(factorOf(settings));
    if (this.#sleep && settings.maxSleepTime?.lt(maxSleepTime ?? TimeValue.MAX)) {
      this.#ledger.limitDebt(atLeastZero(settings.maxSleepTime.sub(this.#sleep.slept)));
    }
  }

  /** Starts afresh with the same settings. Jobs under way are charged from here. */
  reset(now: TimeValue): void {
    if (this.#sleep) {
      this.book(now);
      this.#sleep.isVoid = true;
    }
    this.#ledger = new Ledger(this.#ledger.factor);
    this.#jobs.reset();
    this.#calls = this.#sleeps = 0;
    this.#bookedTo = this.#awakeSince = now;
    this.#cpuBookedTo = cpuTimeOf(this.#settings);
    this.#endQuiet();
  }

  #bookQuietCalls(): void {
    if (this.#unbookedTo !== undefined) this.#bookStretch(timeOfMicros(this.#unbookedTo), "work");
  }

  #bookStretch(now: TimeValue, activity: Activity): void {
    const elapsed = now.sub(this.#bookedTo);
    const ledger = this.#ledger;
    const sleep = activity === "rest" ? this.#sleep : undefined;
    const awake = sleep ? ZERO : elapsed;
    const { writtenOff } = ledger.totals;
    const isWall = this.#settings.basis === "wall";
    if (!isWall) {
      const cpu = cpuTimeOf(this.#settings);
      const run = cpu.sub(this.#cpuBookedTo);
      // A factor of 0 is off, even for threads that together use more CPU time than has passed.
      ledger.run(run, ledger.factor.numerator === 0 && run.gt(awake) ? run : awake);
      this.#cpuBookedTo = cpu;
    } else if (!awake.isZero()) ledger.run(activity === "work" ? awake : ZERO, awake);
    if (sleep) {
      const left = { reason: sleep.plan.reason, length: this.#leftOf(sleep) };
      if (!sleep.isVoid) ledger.sleep(left, elapsed);
      sleep.slept = sleep.slept.add(elapsed);
    }
    if (this.#jobs.areUnderWay && isWall && activity === "rest" && !sleep?.isVoid) {
      this.#jobs.pass(elapsed, writtenOff.sub(ledger.totals.writtenOff));
    }
    this.#bookedTo = now;
  }

  #leftOf({ plan, slept, isVoid }: Sleep): TimeValue {
    return isVoid ? ZERO : atLeastZero(plan.length.sub(slept));
  }

  #plan(sleep: Sleep, sparesLoad: boolean): void {
    const settings = this.#settings;
    const { owed } = this.#ledger.totals;
    const isOpen = sleep === this.#sleep;
    const mayRest = isOpen || this.#mustRun().sign <= 0;
    const isPaying = isOpen && sleep.plan.reason === "factor";
    const forDebt =
      isPaying || (mayRest && owed.ge(leastDebt(settings))) ? sleep.slept.add(owed) : undefined;
    const load =
      mayRest && !sparesLoad && settings.overLoad === "sleep" ? this.#overLoad() : undefined;
    const forLoad =
      load === undefined
        ? undefined
        : overLoadLength(load, (sleep.draw ??= drawRandom(settings)), settings);
    // An open sleep has had its debt cut to `maxSleepTime`, so the load's part is cut to match.
    const plan = longerOf(
      forDebt,
      isPaying && forLoad ? bounded(forLoad, settings) : forLoad,
      settings,
    );
    if (plan && settings.maxSleepTime) this.#ledger.limitDebt(settings.maxSleepTime);
    const length = plan ? bounded(plan.length, settings) : ZERO;
    const hold = this.isHeld()
      ? TimeValue.max([sleep.slept.add(this.#timeToReading()), LEAST_HOLD])
      : ZERO;
    sleep.plan = hold.gt(length)
      ? { reason: "load", length: hold }
      : { reason: (plan ?? sleep.plan).reason, length };
  }

  /** The last load that was read, if it is above the limit. */
  #overLoad(): number | undefined {
    const { maxLoad } = this.#settings;
    const { last = 0 } = this.#load;
    return maxLoad > 0 && last > maxLoad ? last : undefined;
  }

  #timeToReading(): TimeValue {
    return this.#load.timeToReading(this.#bookedTo, this.#settings.loadInterval);
  }

  /** What is left of `minRunTime`. */
  #mustRun(): TimeValue {
    const { minRunTime } = this.#settings;
    return minRunTime.isZero() ? minRunTime : minRunTime.sub(this.#bookedTo.sub(this.#awakeSince));
  }

  /** Works out how long, from where the books end, no `maybeSleep` can have anything to do. */
  #beginQuiet(): void {
    const settings = this.#settings;
    // CPU time cannot be foreseen, and an over-load asks for a sleep at every call.
    if (settings.basis === "cpu" || this.#overLoad() !== undefined || this.isHeld()) return;
    const most = microsOf(settings.maxLoad > 0 ? this.#timeToReading() : LOAD_PERIOD);
    const beforeDebt = this.#ledger.runBefore(leastDebt(settings)) ?? most;
    const length = int.min(int.max(microsOf(this.#mustRun()), beforeDebt), most);
    this.#quietUntil = int.add(microsOf(this.#bookedTo), length);
  }

  #endQuiet(): void {
    this.#quietUntil = this.#unbookedTo = undefined;
  }
}

function noSleep(): Sleep {
  return { plan: { reason: "factor", length: ZERO }, slept: ZERO, draw: undefined, isVoid: false };
}

function atLeastZero(time: TimeValue): TimeValue {
  return time.sign < 0 ? ZERO : time;
}
