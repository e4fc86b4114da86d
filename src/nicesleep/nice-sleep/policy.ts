// Decides when a throttle sleeps. It is told the time, keeps the books and the one sleep that may
// be under way, and neither waits nor calls the user's functions.
import { TimeValue } from "../../value/index.js";
import { int, microsOf, timeOfMicros, type Int } from "../../value/internal.js";
import { loadNeeds, type OverLoad } from "../load/needs.js";
import { LEAST_HOLD, LOAD_PERIOD } from "../load/period.js";
import type { LoadWatch } from "../load/watch.js";
import { max, min } from "../shortcuts.js";
import type { Activity, Books } from "./books.js";
import type { Totals } from "./ledger.js";
import { leastDebt, planSleep, type OpenSleep } from "./plan.js";
import type { NiceSleepSettings, SleepEvent } from "./settings.js";
import type { Call, Job } from "./turns.js";

const ZERO = TimeValue.ZERO;

/** The totals as of the last call, and the counts. */
export interface NiceSleepStats extends Totals {
  /** The number of calls of `run`, `maybeSleep` and `maybeSleepSync`. */
  readonly calls: number;
  /** The number of sleeps, aborted ones too. Callers that wait together share one sleep. */
  readonly sleeps: number;
  /** The number of good readings of the load. */
  readonly loadChecks: number;
  /** The latest load, or `undefined` before the first good reading. */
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
  /** How much of it had passed when a job last showed life. */
  readonly lifeShownAt: TimeValue;
}

/**
 * Most calls of `maybeSleep` have nothing to do. At a factor of 0.1 and a quantum of 1 ms, no sleep
 * can be due for almost 10 ms after a debt of zero. So before `until`, a call only notes its time.
 * All that work is recorded later in one entry, which gives the same totals. These times are
 * microseconds, because making a TimeValue would double the cost of such a call.
 */
interface FastPath {
  /** The call that opened it. Only calls from the same job, or from none, may use it. */
  readonly call: Call;
  readonly until: Int;
  lastCallAt: Int;
}

/** The state of one throttle, and its decisions. */
export class Policy {
  /** The time of all sleeps that have ended. It is never reset. */
  slept = ZERO;
  readonly #books: Books;
  readonly #load: LoadWatch;
  #counts = { calls: 0, sleeps: 0 };
  /** Whether a loop has called `maybeSleep`, and so may yet claim the time since then as its work. */
  #isInLoop = false;
  #sleep: Sleep | undefined;
  /** When the last whole sleep ended, or else the throttle began; and whether it was for the load. */
  #awake: { readonly since: TimeValue; readonly isAfterLoad: boolean };
  #fastPath: FastPath | undefined;

  constructor(books: Books, load: LoadWatch) {
    this.#books = books;
    this.#load = load;
    this.#awake = { since: books.recordedTo, isAfterLoad: false };
  }

  get settings(): NiceSleepSettings {
    return this.#books.settings;
  }

  get isAsleep(): boolean {
    return this.#sleep !== undefined;
  }

  get takesTurns(): boolean {
    return this.#books.sharesWallTime || this.settings.store !== undefined;
  }

  /** Whether a call would neither sleep nor read the load, where the books end. */
  get isClear(): boolean {
    const [load, { settings, ledger, recordedTo }] = [this.#load, this.#books];
    if (this.#sleep || load.pending || load.isHeld) return false;
    if (settings.maxLoad > 0 && load.timeToReading(recordedTo).sign <= 0) return false;
    const isDue = ledger.owed.ge(leastDebt(settings)) || load.high !== undefined;
    return !isDue || !this.minRunTimeLeft().isZero();
  }

  /** For how long a fleet must start no job, because of the work in this process. */
  get holdForFleet(): TimeValue {
    const [{ minSleepTime, maxSleepTime }, { owed }] = [this.settings, this.#books.ledger];
    return owed.sign > 0 ? owed.clamp(minSleepTime, maxSleepTime ?? TimeValue.MAX) : ZERO;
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

  /** How far the sleep under way has come. */
  progressAt(now: TimeValue): SleepProgress | undefined {
    const sleep = this.#sleep;
    if (!sleep) return undefined;
    const elapsed = this.#sleptBy(now, sleep);
    return { reason: sleep.reason, elapsed, remaining: max(sleep.length.sub(elapsed), ZERO) };
  }

  /** Brings the books up to the last call, and returns them. */
  stats(): NiceSleepStats {
    this.#recordFastCalls();
    return { ...this.#books.ledger.totals, ...this.#counts, ...this.#load.stats };
  }

  /** Counts a `maybeSleep` and returns true, if the fast path shows that no sleep can be due. */
  tryFastPath(nowMicros: Int, caller: Job | undefined): boolean {
    const fastPath = this.#fastPath;
    if (!fastPath || int.ge(nowMicros, fastPath.until) || fastPath.call.caller !== caller) {
      return false;
    }
    this.#counts.calls++;
    fastPath.lastCallAt = nowMicros;
    return true;
  }

  /** Opens the fast path after a call that has passed, for as long as the next would pass too. */
  openFastPath(call: Call): void {
    // During a sleep, each call must be seen, as a sign of life.
    if (this.#sleep) return;
    const { recordedTo } = this.#books;
    const start = microsOf(recordedTo);
    const length = call.gracedBy?.graceLeft(recordedTo) ?? this.#timeClear();
    this.#fastPath = { call, until: int.add(start, microsOf(length)), lastCallAt: start };
  }

  /**
   * Counts a call that is not on the fast path, and records the time before it. `hasBlocked` says
   * that its caller has kept the thread busy since the sleep under way began.
   */
  countCall(now: TimeValue, call: Call, hasBlocked: boolean): void {
    const activity = this.activityOf(call);
    this.#isInLoop ||= activity === "work";
    if (hasBlocked) {
      this.#books.recordAwake(now, activity);
      this.replan();
    } else this.record(now, activity);
    if (call.caller) this.#noteLife();
    this.#counts.calls++;
  }

  /** Records the time up to `now`, at the start or the end of a loop that is at work throughout. */
  markLoop(now: TimeValue, edge: "start" | "end"): void {
    this.record(now, edge === "start" ? "rest" : "work");
    this.#isInLoop = edge === "start";
  }

  /** Records the time up to `now`. During a sleep it is sleep, whatever the activity. */
  record(now: TimeValue, activity = this.activityOf()): void {
    this.#recordFastCalls();
    this.#fastPath = undefined;
    const sleep = this.#sleep;
    if (sleep) {
      const slept = this.#sleptBy(now, sleep);
      const left = max(sleep.length.sub(sleep.slept), ZERO);
      this.#books.recordSleep(now, { reason: sleep.reason, length: left });
      this.#sleep = { ...sleep, slept };
    } else this.#books.recordAwake(now, activity);
  }

  /** Records the time up to `now`, at which a job ends. */
  recordEndOfJob(now: TimeValue, isLast: boolean): void {
    // Under "cpu", the next call charges the work.
    if (this.settings.basis === "wall") this.record(now);
    this.#noteLife();
    if (isLast && this.#books.chargeWorkInSleep()) this.replan();
  }

  /** Begins a sleep where the books end, if one is due. */
  sleepIfDue(overLoad: OverLoad | undefined): void {
    const sleep = this.#applyPlan(this.minRunTimeLeft().isZero(), overLoad);
    if (!sleep.length.isZero()) this.#sleep = sleep;
  }

  /** Works out afresh how long the sleep under way must last. */
  replan(): void {
    if (this.#sleep) this.#sleep = this.#applyPlan(true, this.#sleep.overLoad);
  }

  /** Ends the sleep under way, if there is one, and returns what it was. */
  endSleep(now: TimeValue, how: "whole" | "aborted"): SleepEvent | undefined {
    const sleep = this.#sleep;
    if (!sleep) return undefined;
    const slept = this.#sleptBy(now, sleep);
    try {
      this.record(now);
    } finally {
      this.#sleep = undefined;
    }
    this.#counts.sleeps++;
    if (how === "whole") this.#awake = { since: now, isAfterLoad: sleep.overLoad !== undefined };
    this.slept = this.slept.add(slept);
    return { reason: sleep.reason, slept };
  }

  /** Records up to `now` under the old settings, and goes on under the new. */
  change(settings: NiceSleepSettings, now: TimeValue): void {
    const before = this.settings.maxSleepTime;
    this.record(now, "unknown");
    this.#books.change(settings);
    this.#load.settings = settings;
    const most = settings.maxSleepTime;
    if (this.#sleep && most && !before?.le(most)) {
      this.#books.ledger.limitDebt(max(most.sub(this.#sleep.slept), ZERO));
    }
  }

  /** Starts afresh with the same settings, and returns the sleep that this ends, if any. */
  reset(now: TimeValue): SleepEvent | undefined {
    const event = this.endSleep(now, "whole");
    this.#books.restart(now);
    this.#counts = { calls: 0, sleeps: 0 };
    this.#awake = { ...this.#awake, since: now };
    this.#fastPath = undefined;
    return event;
  }

  /** What the time before this call was, or else the time before the start or the end of a job. */
  activityOf(call?: Call): Activity {
    if (call && call.kind !== "run" && !call.caller) return "work";
    return this.#isInLoop ? "unknown" : "rest";
  }

  /** A job makes a call or ends where the books end. If that is in a sleep, it was at work so far. */
  #noteLife(): void {
    const sleep = this.#sleep;
    if (!sleep) return;
    this.#books.noteWorkInSleep(sleep.slept.sub(sleep.lifeShownAt));
    this.#sleep = { ...sleep, lifeShownAt: sleep.slept };
  }

  /** Plans a sleep, cancels the debt that the plan leaves out, and returns the sleep. */
  #applyPlan(maySleep: boolean, overLoad: OverLoad | undefined): Sleep {
    const [open, { settings, ledger, recordedTo }] = [this.#sleep, this.#books];
    const load = loadNeeds(this.#load, overLoad, recordedTo);
    const { reason, length, mostDebt } = planSleep(settings, ledger.owed, maySleep, load, open);
    if (mostDebt) ledger.limitDebt(mostDebt);
    return { slept: ZERO, lifeShownAt: ZERO, ...open, reason, length, overLoad };
  }

  /** How much work from the end of the books is sure to make neither a sleep nor a reading due. */
  #timeClear(): TimeValue {
    const [load, { settings, ledger, recordedTo }] = [this.#load, this.#books];
    // CPU time cannot be foreseen, and an over-load asks for a sleep at every call.
    if (settings.basis === "cpu" || load.high !== undefined || load.isHeld) return ZERO;
    const most = settings.maxLoad > 0 ? load.timeToReading(recordedTo) : LOAD_PERIOD;
    return min(max(this.minRunTimeLeft(), ledger.runBefore(leastDebt(settings), most)), most);
  }

  #recordFastCalls(): void {
    if (!this.#fastPath) return;
    const { lastCallAt, call } = this.#fastPath;
    this.#books.recordAwake(timeOfMicros(lastCallAt), this.activityOf(call));
  }

  #sleptBy(now: TimeValue, sleep: Sleep): TimeValue {
    return sleep.slept.add(now.sub(this.#books.recordedTo));
  }

  /** What is left of `minRunTime` where the books end. */
  minRunTimeLeft(): TimeValue {
    const { minRunTime } = this.settings;
    if (minRunTime.isZero()) return ZERO;
    return max(minRunTime.sub(this.#books.recordedTo.sub(this.#awake.since)), ZERO);
  }
}
