// Decides when a throttle sleeps. It is told the time, keeps the books and the one sleep that may
// be under way, and leaves all waiting to the gate.
import { TimeValue } from "../../value/index.js";
import { int, microsOf, timeOfMicros, type Int } from "../../value/internal.js";
import { LOAD_PERIOD } from "../load/period.js";
import { isReadDuringSleep, type LoadWatch } from "../load/watch.js";
import type { Activity, Books } from "./books.js";
import { max, min } from "./shortcuts.js";
import type { Totals } from "./ledger.js";
import { LEAST_HOLD, leastDebt, overLoadLength, planSleep } from "./plan.js";
import type { LoadNeeds, OpenSleep, OverLoad } from "./plan.js";
import type { NiceSleepSettings, SleepEvent } from "./settings.js";

const ZERO = TimeValue.ZERO;

/** The totals as of the last call, and the counts. */
export interface NiceSleepStats extends Totals {
  /** The number of calls of `run`, `maybeSleep` and `maybeSleepSync`. */
  readonly calls: number;
  /** The number of sleeps, aborted ones too. Callers that wait together share one sleep. */
  readonly sleeps: number;
  /** The number of readings of the load. */
  readonly loadChecks: number;
  /** The latest load, or `undefined` before the first reading. */
  readonly lastLoad: number | undefined;
}

/** The sleep that is under way. */
export interface SleepProgress {
  readonly reason: "factor" | "load";
  /** The time slept so far. */
  readonly elapsed: TimeValue;
  /** The time still to sleep, or zero if the timer is late. New work or a new load can change it. */
  readonly remaining: TimeValue;
}

interface Sleep extends OpenSleep {
  /** It is kept, so that neither a new plan nor a rising load makes the sleep longer. */
  readonly overLoad: OverLoad | undefined;
  /**
   * Set by `reset`. The sleep then ends as soon as the gate wakes, and is left out of the stats.
   */
  readonly isCancelled: boolean;
}

/**
 * Most calls of `maybeSleep` have nothing to do. At a factor of 0.1 and a quantum of 1 ms, no sleep
 * can be due for almost 10 ms after a debt of zero. So before `until`, a call only notes its time.
 * All that work is recorded later in one entry, which gives the same totals. These times are
 * microseconds, because making a TimeValue would double the cost of such a call.
 */
interface FastPath {
  readonly until: Int;
  lastCallAt: Int;
}

/** The state of one throttle, and its decisions. */
export class Policy {
  readonly #books: Books;
  readonly #load: LoadWatch;
  readonly #drawRandom: () => number;
  #counts = { calls: 0, sleeps: 0 };
  /** What the latest call took the time before it for; `undefined` before the first call. */
  #activity: Activity | undefined;
  #sleep: Sleep | undefined;
  /** When the last sleep ended, or else the throttle began; and whether the load asked for it. */
  #awake: { readonly since: TimeValue; readonly isAfterLoad: boolean };
  #fastPath: FastPath | undefined;

  constructor(books: Books, load: LoadWatch, drawRandom: () => number) {
    this.#books = books;
    this.#load = load;
    this.#drawRandom = drawRandom;
    this.#awake = { since: books.recordedTo, isAfterLoad: false };
  }

  get settings(): NiceSleepSettings {
    return this.#books.settings;
  }

  get isAsleep(): boolean {
    return this.#sleep !== undefined;
  }

  /** Whether the share is of wall time, which holds only if one job is under way at a time. */
  get takesTurns(): boolean {
    return this.settings.basis === "wall" && this.#books.ledger.factor.numerator !== 0;
  }

  /** Where the books end. */
  get recordedTo(): TimeValue {
    return this.#books.recordedTo;
  }

  /**
   * When the sleep under way is due to end, or to read the load. It is in microseconds, because a
   * sleep of `TimeValue.MAX` ends beyond the range of a TimeValue.
   */
  get wakeAtMicros(): Int {
    const left = this.#readingInSleep() ?? (this.#sleep ? leftOf(this.#sleep) : ZERO);
    return int.add(microsOf(this.#books.recordedTo), microsOf(left));
  }

  /** Whether `wakeAtMicros` is the time of a reading, after which the sleep may go on. */
  get wakesToRead(): boolean {
    return this.#readingInSleep() !== undefined;
  }

  /** Whether `overLoad: "wait"` lets nobody pass. */
  get isHeld(): boolean {
    const { overLoad, maxLoad } = this.settings;
    if (overLoad === "sleep" || maxLoad === 0) return false;
    return !this.#load.isCurrent || this.#highLoad() !== undefined;
  }

  /**
   * Whether a sleep for the load ended less than one `loadInterval` ago. Jobs that waited through
   * it then need no other. Without this rule, each job in the line would sleep again for the same
   * load.
   */
  hasJustSleptForLoad(now: TimeValue): boolean {
    const fresh = max(this.settings.loadInterval, LEAST_HOLD);
    return this.#awake.isAfterLoad && now.sub(this.#awake.since).lt(fresh);
  }

  /** How far the sleep under way has come. One that `reset` has cancelled is over already. */
  progressAt(now: TimeValue): SleepProgress | undefined {
    const sleep = this.#sleep;
    if (!sleep || sleep.isCancelled) return undefined;
    const elapsed = this.#sleptBy(now, sleep);
    return { reason: sleep.reason, elapsed, remaining: max(sleep.length.sub(elapsed), ZERO) };
  }

  /** Brings the books up to the last call, and returns them. */
  stats(): NiceSleepStats {
    this.#recordFastCalls();
    const load = { loadChecks: this.#load.checks, lastLoad: this.#load.last };
    return { ...this.#books.ledger.totals, ...this.#counts, ...load };
  }

  /** Counts a `maybeSleep` and returns true, if the fast path shows that no sleep can be due. */
  tryFastPath(nowMicros: Int): boolean {
    const fastPath = this.#fastPath;
    if (!fastPath || int.ge(nowMicros, fastPath.until)) return false;
    this.#counts.calls++;
    fastPath.lastCallAt = nowMicros;
    return true;
  }

  /** Counts a call that is not on the fast path, and records the time before it. */
  countCall(now: TimeValue, activity: Activity): void {
    this.#recordBeforeCall(now, activity);
    this.#counts.calls++;
    if (!this.#sleep) this.#activity = activity;
  }

  /** Records the time up to `now` as rest, before a loop that is at work from then on. */
  beginWork(now: TimeValue): void {
    this.#recordBeforeCall(now, "rest");
    this.#activity = "work";
  }

  /** Records the last time of that loop, as after a `break`. What follows is rest. */
  endWork(now: TimeValue): void {
    this.recordAsBefore(now);
    this.#activity = "rest";
  }

  /** Records the time up to `now`. During a sleep, time that is not work counts as sleep. */
  record(now: TimeValue, activity: Activity): void {
    this.#recordFastCalls();
    this.#fastPath = undefined;
    if (this.#sleep && activity === "rest") this.#recordSleep(now, this.#sleep, true);
    else this.#books.recordAwake(now, activity);
  }

  /**
   * Records the time up to `now` when no call says what it was, as for `configure`. The throttle is
   * taken to be in use as at its last call.
   */
  recordAsBefore(now: TimeValue): void {
    this.record(now, this.#sleep ? "rest" : (this.#activity ?? "work"));
  }

  /** Records the time up to `now` as a part of the sleep that blocked, in which no job could go on. */
  recordBlocked(now: TimeValue): void {
    if (this.#sleep) this.#recordSleep(now, this.#sleep, false);
  }

  /** Charges the jobs under way up to `now`. Under `"cpu"`, the next call does that. */
  recordJobs(now: TimeValue): void {
    if (this.settings.basis === "wall") this.record(now, "rest");
  }

  /**
   * Begins a sleep where the books end, if one is due. With `skipsLoad`, a high load is no reason
   * for one under `overLoad: "sleep"`.
   */
  sleepIfDue(skipsLoad: boolean): void {
    // Most calls end here, and make no plan.
    const { settings, ledger } = this.#books;
    if (ledger.owed.lt(leastDebt(settings)) && this.#highLoad() === undefined && !this.isHeld) {
      return;
    }
    const sleep = this.#applyPlan(this.#minRunTimeLeft().isZero(), skipsLoad);
    if (!sleep.length.isZero()) this.#sleep = sleep;
  }

  /** Works out afresh how long the sleep under way must last. */
  replan(): void {
    if (this.#sleep) this.#sleep = this.#applyPlan(true, false);
  }

  /** Ends the sleep under way, if there is one, and returns what it was. */
  endSleep(now: TimeValue): SleepEvent | undefined {
    const sleep = this.#sleep;
    if (!sleep) return undefined;
    const slept = this.#sleptBy(now, sleep);
    try {
      this.record(now, "rest");
    } finally {
      this.#sleep = undefined;
    }
    if (!sleep.isCancelled) this.#counts.sleeps++;
    this.#awake = { since: now, isAfterLoad: sleep.overLoad !== undefined };
    return { reason: sleep.reason, slept };
  }

  /**
   * Opens the fast path, for as long as neither a sleep nor a reading of the load can become due.
   */
  openFastPath(): void {
    const { settings, ledger, recordedTo } = this.#books;
    // CPU time cannot be foreseen, and an over-load asks for a sleep at every call.
    if (settings.basis === "cpu" || this.#highLoad() !== undefined || this.isHeld) return;
    const most = settings.maxLoad > 0 ? this.#timeToReading() : LOAD_PERIOD;
    const beforeDebt = ledger.runBefore(leastDebt(settings), most);
    const length = min(max(this.#minRunTimeLeft(), beforeDebt), most);
    const start = microsOf(recordedTo);
    this.#fastPath = { until: int.add(start, microsOf(length)), lastCallAt: start };
  }

  /** Records up to `now` under the old settings, and goes on under the new. */
  change(settings: NiceSleepSettings, now: TimeValue): void {
    const before = this.settings.maxSleepTime;
    this.recordAsBefore(now);
    this.#books.change(settings);
    const most = settings.maxSleepTime;
    if (this.#sleep && most && !before?.le(most)) {
      this.#books.ledger.limitDebt(max(most.sub(this.#sleep.slept), ZERO));
    }
  }

  /** Starts afresh with the same settings. Jobs under way are charged from here. */
  reset(now: TimeValue): void {
    if (this.#sleep) this.record(now, "rest");
    this.#sleep &&= { ...this.#sleep, length: ZERO, isCancelled: true };
    this.#books.restart(now);
    this.#counts = { calls: 0, sleeps: 0 };
    this.#awake = { since: now, isAfterLoad: false };
    this.#fastPath = undefined;
  }

  /** Plans a sleep, cancels the debt that the plan leaves out, and returns the sleep. */
  #applyPlan(maySleep: boolean, skipsLoad: boolean): Sleep {
    // `random` may call the throttle, so everything else is read after it.
    const overLoad =
      this.#sleep?.overLoad ?? (maySleep && !skipsLoad ? this.#drawOverLoad() : undefined);
    const [open, { settings, ledger }] = [this.#sleep, this.#books];
    if (open?.isCancelled) return open;
    const load = this.#loadNeeds(overLoad);
    const { reason, length, mostDebt } = planSleep(settings, ledger.owed, maySleep, load, open);
    if (mostDebt) ledger.limitDebt(mostDebt);
    return { reason, length, slept: open?.slept ?? ZERO, overLoad, isCancelled: false };
  }

  #drawOverLoad(): OverLoad | undefined {
    const load = this.settings.overLoad === "sleep" ? this.#highLoad() : undefined;
    return load === undefined ? undefined : { load, randomNumber: this.#drawRandom() };
  }

  #loadNeeds(overLoad: OverLoad | undefined): LoadNeeds {
    const { settings } = this;
    if (this.isHeld) return { hold: this.#timeToReading() };
    // A change of the settings or of the function may have taken the reason for the sleep away.
    const isWanted = settings.overLoad === "sleep" && this.#load.comparable !== undefined;
    if (!overLoad || !isWanted || !this.#isHigh(overLoad.load)) return {};
    const hasFallen = this.#highLoad() === undefined;
    return {
      sleep: hasFallen ? settings.overLoadMinSleepTime : overLoadLength(overLoad, settings),
    };
  }

  /** The time to the next reading, if that comes within a sleep for the load under `"sleep"`. */
  #readingInSleep(): TimeValue | undefined {
    const sleep = this.#sleep;
    if (sleep?.reason !== "load" || sleep.isCancelled || this.#load.isPending) return undefined;
    const { overLoad, loadFunction, loadInterval } = this.settings;
    if (overLoad === "wait" || !isReadDuringSleep(loadFunction)) return undefined;
    const time = this.#load.timeToReading(this.recordedTo, max(loadInterval, LEAST_HOLD));
    return max(time, ZERO).lt(leftOf(sleep)) ? time : undefined;
  }

  #recordBeforeCall(now: TimeValue, activity: Activity): void {
    // Only the first call shows whether the time before it was work. An earlier `configure` had to
    // record that time, and took it for work. If it was rest, that is undone here.
    if (!this.#activity && activity === "rest" && this.settings.basis === "wall") {
      this.#books.restart(this.#awake.since);
    }
    this.record(now, activity);
  }

  #recordFastCalls(): void {
    if (this.#fastPath) this.#books.recordAwake(timeOfMicros(this.#fastPath.lastCallAt), "work");
  }

  #recordSleep(now: TimeValue, sleep: Sleep, jobsGoOn: boolean): void {
    const slept = this.#sleptBy(now, sleep);
    if (sleep.isCancelled) this.#books.restart(now);
    else this.#books.recordSleep(now, { reason: sleep.reason, length: leftOf(sleep) }, jobsGoOn);
    this.#sleep = { ...sleep, slept };
  }

  #sleptBy(now: TimeValue, sleep: Sleep): TimeValue {
    return sleep.slept.add(now.sub(this.#books.recordedTo));
  }

  /** The last load that was read, if it is above the limit. */
  #highLoad(): number | undefined {
    const load = this.#load.comparable ?? 0;
    return this.#isHigh(load) ? load : undefined;
  }

  #isHigh(load: number): boolean {
    const { maxLoad } = this.settings;
    return maxLoad > 0 && load > maxLoad;
  }

  #timeToReading(): TimeValue {
    return this.#load.timeToReading(this.#books.recordedTo, this.settings.loadInterval);
  }

  /** What is left of `minRunTime`. */
  #minRunTimeLeft(): TimeValue {
    const { minRunTime } = this.settings;
    if (minRunTime.isZero()) return ZERO;
    return max(minRunTime.sub(this.#books.recordedTo.sub(this.#awake.since)), ZERO);
  }
}

function leftOf({ length, slept }: Sleep): TimeValue {
  return max(length.sub(slept), ZERO);
}
