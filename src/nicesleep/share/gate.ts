// Where the callers of a throttle wait. They stand in one line, and whenever anything changes the
// policy is asked again when the gate opens.
import { afterTurn, Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import {
  hasMethods,
  int,
  microsOf,
  readScalar,
  timeOfMicros,
  type Int,
} from "../../value/internal.js";
import { call, warn } from "../callbacks.js";
import { LoadWatch } from "../load/watch.js";
import { Line } from "../wait/line.js";
import { Timer } from "../wait/timer.js";
import { LEAST_HOLD, Policy, type Activity, type NiceSleepStats } from "./policy.js";
import type { NiceSleepSettings } from "./settings.js";

const { ZERO } = TimeValue;

interface Waiter {
  /** "rest" for a job that waits to start. */
  readonly activity: Activity;
  /** The gate's totals when it came. */
  readonly sleeps: number;
  readonly slept: TimeValue;
  /** The first job after a sleep starts whatever is owed, so that jobs always make headway. */
  isFirstAfterSleep: boolean;
}

let hasWarnedOfOverlap = false;

/** Holds callers while a sleep is due, a load is being read, or the event loop needs a turn. */
export class Gate {
  readonly #timeline: Timeline;
  readonly #load = new LoadWatch(() => this.#timeline.now());
  readonly #policy: Policy;
  readonly #line: Line<Waiter>;
  readonly #timer: Timer;
  #sleeps = 0;
  #slept = ZERO;
  /** Whether a job has been let through and is yet to start. The next may have to wait for it. */
  #isAdmitting = false;
  #sleepBeganAt: Int = 0;
  #sleepBeganThisTurn = false;
  #turn: Promise<void> | undefined;
  #lastTurn: Int;

  constructor(settings: NiceSleepSettings) {
    this.#timeline = new Timeline(settings.clock);
    this.#lastTurn = this.#timeline.micros();
    this.#policy = new Policy(settings, this.#load, this.#timeline.now());
    const afterAbort = (): void => {
      this.#advance();
    };
    this.#line = new Line({ afterAbort }, settings.signal);
    this.#timer = new Timer(this.#timeline, {
      // Deferred, so that a test which moves fake time and then calls still finds the sleep open.
      onWake: () => void Promise.resolve().then(this.#wake),
      onError: this.#fail,
    });
  }

  get settings(): NiceSleepSettings {
    return this.#policy.settings;
  }

  stats(): NiceSleepStats {
    return this.#policy.stats();
  }

  /** Throws the reason if this signal, or the throttle's, is aborted. */
  throwIfAborted(signal: AbortSignal | undefined): void {
    this.#line.throwIfAborted(signal);
  }

  /** Takes the time before it for work, and resolves to the time slept. */
  async pause(signal: AbortSignal | undefined): Promise<TimeValue> {
    this.throwIfAborted(signal);
    const now = this.#timeline.micros();
    if (!this.#policy.passQuietly(now) && this.#arrive(timeOfMicros(now), "work")) {
      const slept = await this.#wait("work", signal);
      if (!slept.isZero()) return slept;
    }
    // Callers that overlap all wait for the one turn, or the others would keep it from coming.
    if (this.#needsTurn(now)) {
      await this.#turn;
      this.throwIfAborted(signal);
    }
    return ZERO;
  }

  /** The same, blocking. It ends a sleep under way for everyone. */
  pauseSync(): TimeValue {
    this.throwIfAborted(undefined);
    this.#refuseAsyncLoad();
    const now = this.#timeline.micros();
    return this.#policy.passQuietly(now) ? ZERO : this.#blockIfDue(timeOfMicros(now));
  }

  #blockIfDue(now: TimeValue): TimeValue {
    const before = this.#slept;
    try {
      if (this.#arrive(now, "work") && !this.#policy.isAsleep) {
        this.#refuseAsyncLoad();
        this.#policy.decide();
      }
      while (this.#policy.isAsleep) this.#block();
    } finally {
      this.#advance();
    }
    return this.#slept.sub(before);
  }

  /** Waits until no sleep is due, calls the job, and charges it when it ends. */
  async run<Result>(job: () => Result, signal: AbortSignal | undefined): Promise<Awaited<Result>> {
    this.throwIfAborted(signal);
    const now = this.#timeline.now();
    if (this.#arrive(now, "rest") || this.#needsTurn()) {
      await this.#wait("rest", signal);
      // Two steps on, the job has started, and has been charged if it did nothing but block.
      void Promise.resolve().then().then(this.#admitNext);
      this.throwIfAborted(signal);
    }
    const ticket = this.#policy.startJob(this.#timeline.now());
    try {
      const result = job();
      // A plain result is not awaited, so that the very next call finds this job charged.
      return hasMethods(result, ["then"]) ? await result : (result as Awaited<Result>);
    } finally {
      if (this.#policy.endJob(ticket, this.#timeline.now())) this.#advance("replan");
    }
  }

  /** Goes on under new settings from this moment, for those waiting too. */
  change(settings: NiceSleepSettings): void {
    const { clock, loadFunction } = this.settings;
    this.#policy.change(settings, this.#timeline.now());
    if (settings.clock !== clock) {
      this.#timeline.use(settings.clock);
      this.#timer.clear();
    }
    const isReplaced = settings.clock !== clock || settings.loadFunction !== loadFunction;
    if (isReplaced || (settings.maxLoad === 0 && this.#load.isPending)) this.#load.restart();
    this.#line.setSignal(settings.signal);
    this.#advance("replan");
  }

  /** Zeroes the books, which ends a sleep under way. */
  reset(): void {
    this.#policy.reset(this.#timeline.now());
    this.#load.reset();
    this.#advance();
  }

  /** Books a call, and returns whether it must join the line. */
  #arrive(now: TimeValue, activity: Activity): boolean {
    if (this.#policy.isAsleep) {
      // Rest begins only when the thread is free: until then, other callers were working.
      const worked = activity === "work" && this.#isTurnOfSleep(now);
      if (activity === "work" && !worked) warnOfOverlap(this.settings);
      this.#policy.countCall(now, worked ? "work" : "rest");
      if (worked) this.#policy.replan();
      return true;
    }
    // A slow load function is run time too.
    this.#policy.countCall(this.#readLoad(ZERO) ? this.#timeline.now() : now, activity);
    if (this.#line.first || this.#isAdmitting || this.#load.isPending) return true;
    return this.#decide();
  }

  #wait(activity: Activity, signal: AbortSignal | undefined): Promise<TimeValue> {
    const waiter = { activity, sleeps: this.#sleeps, slept: this.#slept, isFirstAfterSleep: false };
    const passing = this.#line.join(waiter, signal);
    this.#advance();
    return passing;
  }

  /** Lets through all who may pass, and arranges to be called again for the rest. */
  #advance(after?: "replan" | "turn"): void {
    try {
      if (!this.#line.first) this.#dropSleep();
      if (after === "replan") this.#policy.replan();
      for (let head; !this.#policy.isAsleep && (head = this.#line.first); after = undefined) {
        if (this.#isAdmitting || !this.#mayPass(head.entry, after === "turn")) break;
        if (head.hasLeft) continue;
        this.#isAdmitting = head.entry.activity === "rest";
        this.#line.pass(head, this.#slept.sub(head.entry.slept));
      }
      this.#setTimer();
    } catch (error) {
      this.#fail(error);
    }
  }

  #mayPass({ activity, sleeps, isFirstAfterSleep }: Waiter, hasJustTurned: boolean): boolean {
    const hasSlept = sleeps < this.#sleeps;
    const isServed = isFirstAfterSleep || (hasSlept && activity === "work");
    if (isServed && activity === "work" && this.settings.overLoad === "sleep") return true;
    const sparesLoad = hasSlept && this.#policy.hasSleptForLoad(this.#timeline.now());
    if (this.settings.overLoad === "wait" || (hasSlept && !isServed && !sparesLoad)) {
      this.#readLoad(LEAST_HOLD);
    }
    if (this.#load.isPending) return false;
    if (!isServed || this.#policy.isHeld()) {
      this.#policy.book(this.#timeline.now(), activity);
      if (this.#decide(sparesLoad)) return false;
    }
    return activity === "work" || hasJustTurned || !this.#needsTurn();
  }

  /** Begins a sleep if one is due, and returns whether it did. */
  #decide(sparesLoad = false): boolean {
    if (!this.#policy.decide(sparesLoad)) return false;
    this.#sleepBeganAt = this.#timeline.micros();
    if (!this.#sleepBeganThisTurn) {
      this.#sleepBeganThisTurn = true;
      afterTurn(() => (this.#sleepBeganThisTurn = false));
    }
    return true;
  }

  /** Fake time stands still within a turn, so there it tells the turns apart. */
  #isTurnOfSleep(now: TimeValue): boolean {
    return this.#timeline.isFake
      ? int.compare(microsOf(now), this.#sleepBeganAt) === 0
      : this.#sleepBeganThisTurn;
  }

  #setTimer(): void {
    if (!this.#policy.isAsleep) return;
    const before = this.#timeline.isSystem ? undefined : this.#timeline.now();
    this.#timer.set(this.#policy.wakeAt);
    // A ManualClock moves as soon as it is asked to sleep, which is nobody's work.
    if (before?.lt(this.#timeline.now())) this.#policy.book(this.#timeline.now());
  }

  readonly #wake = (): void => {
    if (this.#timer.isSet || !this.#policy.isAsleep) return;
    const head = this.#line.first;
    try {
      this.#endSleep();
    } catch (error) {
      if (head) this.#line.fail(head, error);
    }
    this.#advance();
  };

  readonly #admitNext = (): void => {
    this.#isAdmitting = false;
    this.#advance();
  };

  readonly #fail = (error: unknown): void => {
    this.#line.failAll(error);
    this.#dropSleep();
  };

  /** Blocks through the sleep under way, and begins another if the load still holds everyone. */
  #block(): void {
    try {
      this.#timer.block(this.#policy.wakeAt);
    } finally {
      this.#endSleep();
    }
    if (this.settings.overLoad === "wait") this.#readLoad(LEAST_HOLD);
    this.#refuseAsyncLoad();
    if (!this.#policy.isHeld()) return;
    this.#policy.book(this.#timeline.now());
    this.#policy.decide();
  }

  /** Ends any sleep under way. If `onSleep` then throws, it stays booked. */
  #endSleep(): void {
    this.#timer.clear();
    if (!this.#policy.isAsleep) return;
    this.#lastTurn = this.#timeline.micros();
    const event = this.#policy.endSleep(timeOfMicros(this.#lastTurn));
    this.#sleeps++;
    this.#slept = this.#slept.add(event.slept);
    if (this.#line.first) this.#line.first.entry.isFirstAfterSleep = true;
    const { onSleep } = this.settings;
    const told = onSleep && call("onSleep", onSleep.bind(undefined, event));
    if (told instanceof Promise) told.catch(warnOfOnSleep);
  }

  /** Ends a sleep that nobody is waiting for any more. */
  #dropSleep(): void {
    try {
      this.#endSleep();
    } catch (error) {
      warnOfOnSleep(error);
    }
  }

  /** Reads the load if `loadInterval`, and `least`, have passed. Returns whether it did. */
  #readLoad(least: TimeValue): boolean {
    const { maxLoad, loadInterval, loadFunction } = this.settings;
    if (maxLoad === 0 || this.#load.isPending) return false;
    const interval = loadInterval.lt(least) ? least : loadInterval;
    if (this.#load.timeToReading(this.#timeline.now(), interval).sign > 0) return false;
    this.#load.read(loadFunction)?.then(() => {
      this.#advance();
    }, this.#fail);
    return true;
  }

  #refuseAsyncLoad(): void {
    if (!this.#load.isAsync || this.settings.maxLoad === 0) return;
    throw new TypeError("maybeSleepSync cannot wait for an async loadFunction; use maybeSleep");
  }

  /** Whether `yieldEvery` has passed, in which case `turn` is the one to wait for. */
  #needsTurn(now = this.#timeline.micros()): boolean {
    if (this.#turn) return true;
    if (int.compare(int.sub(now, this.#lastTurn), microsOf(this.settings.yieldEvery)) < 0) {
      return false;
    }
    this.#turn = new Promise<void>(afterTurn).then(() => {
      this.#turn = undefined;
      this.#lastTurn = this.#timeline.micros();
      this.#advance("turn");
    });
    return true;
  }
}

function warnOfOverlap({ basis, sleepFactor }: NiceSleepSettings): void {
  if (hasWarnedOfOverlap || basis !== "wall" || readScalar(sleepFactor).numerator === 0) return;
  hasWarnedOfOverlap = true;
  warn(
    "TIMEVALUE_OVERLAP",
    "maybeSleep was called during another caller's sleep, so work that overlaps goes uncounted " +
      "and the share will not hold. Wrap each job in throttle.run(job) instead.",
  );
}

function warnOfOnSleep(error: unknown): void {
  warn("TIMEVALUE_ON_SLEEP", (error as Error).message);
}
