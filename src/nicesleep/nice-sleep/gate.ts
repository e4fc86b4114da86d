// The gate is where the callers of a NiceSleep wait, in one line. Only the head is looked at: the
// call whose turn it is. It may have to wait for a sleep, for a reading of the load, for the event
// loop, or for the job before it to start. When one of those ends, or anything else changes,
// `#advance` looks again.
//
// The gate does the waiting. turns.ts decides which call is the head, waiter.ts which step is next
// for it, and policy.ts how long a sleep is.
import { Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { microsOf, type Int } from "../../value/internal.js";
import { LoadWatch } from "../load/watch.js";
import { Line, type Place } from "../wait/line.js";
import { blockUntil, Timer } from "../wait/timer.js";
import { Yielder } from "../wait/yielder.js";
import { Books, type Activity } from "./books.js";
import { max } from "./shortcuts.js";
import { Hooks, warnOfOnSleep } from "./hooks.js";
import type { Nesting } from "./nesting.js";
import { Overlap, overlapError } from "./overlap.js";
import { LEAST_HOLD } from "./plan.js";
import { Policy } from "./policy.js";
import type { NiceSleepSettings } from "./settings.js";
import { Turns, type Job } from "./turns.js";
import { nextStep, type Situation, type EndedSleeps, type Waiter } from "./waiter.js";

/** Makes callers wait while a job has the turn, a sleep is due or the load is being read. */
export class Gate {
  readonly timeline: Timeline;
  readonly policy: Policy;
  readonly yielder: Yielder;
  readonly turns = new Turns();
  readonly #load = new LoadWatch(() => this.timeline.now());
  readonly #hooks: Hooks;
  readonly #overlap: Overlap;
  readonly #line: Line<Waiter>;
  readonly #timer: Timer;
  #endedSleeps: EndedSleeps = { count: 0, slept: TimeValue.ZERO };
  /**
   * Whether a job has been let through, and has yet to start. Nobody else passes meanwhile: the job
   * may block the thread, and the next caller must then sleep for that work.
   */
  #isJobStarting = false;

  constructor(settings: NiceSleepSettings, nesting: Nesting) {
    this.timeline = new Timeline(settings.clock);
    const now = this.timeline.now();
    const drawRandom = (): number => this.#hooks.drawRandom(this.settings);
    this.policy = new Policy(new Books(settings, now, this.turns), this.#load, drawRandom);
    this.yielder = new Yielder(this.timeline, this.#advance, microsOf(now));
    this.#hooks = new Hooks(nesting);
    this.#overlap = new Overlap(this.timeline);
    this.#line = new Line({ afterAbort: this.#advance }, settings.signal);
    this.#timer = new Timer(this.timeline, {
      onWake: (hasSlept) => {
        if (hasSlept) this.yielder.noteYield();
        // A test may move fake time to the end of the sleep and make a call at once. That call
        // should join this sleep, so the sleep ends one microtask later.
        void Promise.resolve().then(this.#wake);
      },
      onError: this.#fail,
    });
  }

  get settings(): NiceSleepSettings {
    return this.policy.settings;
  }

  /** The number of calls in the line. */
  get waiting(): number {
    return this.#line.length;
  }

  /** Throws the reason if this signal, or the throttle's, is aborted. */
  throwIfAborted(signal: AbortSignal | undefined): void {
    this.#line.throwIfAborted(signal);
  }

  /** Whether calls have passed for `yieldEvery` without letting the event loop run. */
  mustYield(nowMicros: Int): boolean {
    return this.yielder.isDue(nowMicros, microsOf(this.settings.yieldEvery));
  }

  /** Throws if a worker's time has overlapped the sleep under way, and so cannot be measured. */
  refuseOverlap(now: TimeValue): void {
    const { isAsleep, takesTurns } = this.policy;
    if (isAsleep && takesTurns && !this.#overlap.isBlocking(now)) throw overlapError();
  }

  /** A worker goes on after a yield. That run of the event loop was no part of its work. */
  noteWorkerResumes(): void {
    if (this.policy.isAsleep) this.#overlap.watch();
  }

  /** Records a call, and begins a sleep if one is due. Returns whether the call may go on at once. */
  arrive(now: TimeValue, activity: Activity, caller: Job | undefined): boolean {
    const { policy } = this;
    if (policy.isAsleep) {
      const hasWorked = activity === "work" && this.#overlap.isBlocking(now);
      policy.countCall(now, hasWorked ? "work" : "rest");
      if (hasWorked) policy.replan();
      return false;
    }
    const reads = this.#isReadingDue(now, TimeValue.ZERO);
    if (reads) this.#readLoad();
    // The clock is read again after a reading, so that the load function's time is recorded too.
    policy.countCall(reads ? this.timeline.now() : now, activity);
    if (!this.#isNext(caller) || this.#isJobStarting || this.#load.isPending) return false;
    this.#sleepIfDue();
    if (!this.policy.isAsleep) return true;
    if (activity === "work" && this.yielder.hasLoopRun) this.#overlap.watchEachCallback();
    return false;
  }

  /** Joins the line, and resolves to the time slept. A job's call must have been opened in `turns`. */
  wait(
    kind: Waiter["kind"],
    activity: Activity,
    caller: Job | undefined,
    signal: AbortSignal | undefined,
  ): Promise<TimeValue> {
    const waiter = {
      kind,
      activity,
      sleepsAtArrival: this.#endedSleeps,
      isFirstAfterSleep: false,
      sleepsAtReading: undefined,
    };
    const place = this.#line.join(waiter, signal);
    if (caller) this.turns.noteWaiting(caller, place);
    this.#advance();
    return place.passing;
  }

  /** Closes a call, and ends its job if that has started. The turn goes on even if this throws. */
  closeCall(caller: Job | undefined, job?: Job): void {
    try {
      if (job ?? caller) this.policy.recordJobs(this.timeline.now());
    } finally {
      if (job) this.turns.end(job);
      this.turns.closeCall(caller);
      if (this.#line.first) this.#advance();
    }
  }

  /**
   * Records a call, and blocks for as long as a sleep is due. If async callers are in a sleep
   * already, it blocks for the rest of that one, which then ends for them too.
   */
  block(
    now: TimeValue,
    activity: Activity,
    caller: Job | undefined,
    signal: AbortSignal | undefined,
  ): TimeValue {
    const before = this.#endedSleeps;
    try {
      if (this.arrive(now, activity, caller)) this.policy.openFastPath();
      else if (!this.policy.isAsleep) {
        this.refuseAsyncLoad();
        this.#sleepIfDue({ blocks: true });
      }
      while (this.policy.isAsleep) {
        // A callback may have aborted it, such as an `onSleep` that gives up on a high load.
        this.throwIfAborted(signal);
        if (this.policy.wakesToRead) this.#blockUntilReading();
        else this.#blockThroughSleep();
      }
    } finally {
      this.#advance();
    }
    return this.#sleptSince(before);
  }

  /** Throws a TypeError if the load can be read only by waiting. */
  refuseAsyncLoad(): void {
    if (!this.#load.isAsync || this.settings.maxLoad === 0) return;
    throw new TypeError("maybeSleepSync cannot wait for an async loadFunction; use maybeSleep");
  }

  /** Applies new settings from this moment, also to the calls that are waiting. */
  change(settings: NiceSleepSettings): void {
    const { clock, loadFunction } = this.settings;
    this.policy.change(settings, this.timeline.now());
    if (settings.clock !== clock) {
      this.timeline.use(settings.clock);
      this.#timer.clear();
    }
    const isUnwanted = settings.maxLoad === 0 && this.#load.isPending;
    if (settings.loadFunction !== loadFunction) this.#load.replace();
    else if (settings.clock !== clock || isUnwanted) this.#load.restart();
    this.#line.setSignal(settings.signal);
    this.#replan();
  }

  /** Zeroes the books, which ends a sleep under way. */
  reset(): void {
    this.policy.reset(this.timeline.now());
    this.#load.reset();
    this.#advance();
  }

  /** The waiting call whose turn it is, if there is one. */
  get #head(): Place<Waiter> | undefined {
    const { first } = this.#line;
    return first && this.policy.takesTurns ? this.turns.next(first) : first;
  }

  /** Whether a new call would be the head. */
  #isNext(caller: Job | undefined): boolean {
    const isFirst = !this.#line.first;
    if (!this.policy.takesTurns) return isFirst;
    return this.turns.isFreeFor(caller) && (isFirst || caller !== undefined);
  }

  /** Gives the sleep under way its new length, after the load or the settings have changed. */
  readonly #replan = (): void => {
    try {
      if (this.#line.first && !this.#hooks.isAsking) this.policy.replan();
    } catch (error) {
      this.#fail(error);
    }
    this.#advance();
  };

  /** Lets through all who may pass, and arranges to be called again for the rest. */
  readonly #advance = (): void => {
    // `loadFunction` or `random` has called the throttle in the middle of a decision. A second one
    // must not start inside it. The first goes on when the callback returns, and sees any change.
    if (this.#hooks.isAsking) return;
    try {
      let head = this.#head;
      while (head && !this.policy.isAsleep && !this.#isJobStarting && this.#takeStep(head)) {
        head = this.#head;
      }
      if (!this.#head) this.#endUnwantedSleep();
      else if (this.policy.isAsleep) this.#timer.set(this.policy.wakeAtMicros);
    } catch (error) {
      this.#fail(error);
    }
  };

  /** Takes the next step for the head of the line. Returns false if it now has to wait. */
  #takeStep(head: Place<Waiter>): boolean {
    const waiter = head.entry;
    const now = this.timeline.now();
    const step = nextStep(waiter, this.#situationAt(now));
    if (step === "read the load" || step === "await the load") {
      waiter.sleepsAtReading = this.#endedSleeps.count;
      if (step === "read the load") this.#readLoad();
      return !this.#load.isPending;
    }
    if (step !== "pass") {
      this.policy.record(now, waiter.activity);
      this.#sleepIfDue({ skipsLoad: step === "plan without the load" });
      if (this.policy.isAsleep || head !== this.#head) return true;
    }
    if (waiter.kind === "job" && this.mustYield(microsOf(now))) {
      void this.yielder.wait();
      return false;
    }
    if (waiter.kind === "job") this.#waitForJobStart();
    this.#line.pass(head, this.#sleptSince(waiter.sleepsAtArrival));
    return true;
  }

  /**
   * Holds the line for two microtasks, between which the job starts. Its caller cannot report that:
   * in workerd, a caller whose request has ended never goes on.
   */
  #waitForJobStart(): void {
    this.#isJobStarting = true;
    void Promise.resolve().then().then(this.#afterJobStart);
  }

  readonly #afterJobStart = (): void => {
    this.#isJobStarting = false;
    this.#advance();
  };

  #situationAt(now: TimeValue): Situation {
    const reading = this.#isReadingDue(now, LEAST_HOLD) ? "due" : "fresh";
    return {
      endedSleeps: this.#endedSleeps,
      overLoad: this.settings.overLoad,
      takesTurns: this.policy.takesTurns,
      reading: this.#load.isPending ? "pending" : reading,
      isHeld: this.policy.isHeld,
      hasJustSleptForLoad: this.policy.hasJustSleptForLoad(now),
    };
  }

  /** Begins a sleep if one is due. All sleeps begin here, the blocking ones too. */
  #sleepIfDue({ skipsLoad = false, blocks = false } = {}): void {
    this.policy.sleepIfDue(skipsLoad);
    // Overlap is about calls that come during a sleep, and none can come while the thread blocks.
    if (this.policy.isAsleep && !blocks) this.#overlap.watch();
  }

  /** Ends the sleep after its timer has fired, unless the sleep has been extended or ended since. */
  readonly #wake = (): void => {
    if (this.#timer.isSet || !this.policy.isAsleep) return;
    if (this.policy.wakesToRead) {
      this.#readInSleep();
      return;
    }
    const head = this.#head;
    try {
      // The first entry in the books after a sleep is slow. So one is made before the sleep ends,
      // where its time counts as sleep and not as the caller's work.
      if (this.settings.basis === "wall") this.policy.record(this.timeline.now(), "rest");
      this.#endSleep();
    } catch (error) {
      if (head && !head.hasLeft) this.#line.fail(head, error);
      else warnOfOnSleep(error);
    }
    this.#advance();
  };

  #readInSleep(): void {
    try {
      this.#readLoad();
    } catch (error) {
      this.#fail(error);
    }
    this.#replan();
  }

  readonly #fail = (error: unknown): void => {
    this.#line.failAll(error);
    this.#endUnwantedSleep();
  };

  /** Blocks until the next reading of the load in the sleep under way, and takes it. */
  #blockUntilReading(): void {
    this.#blockUntilWake();
    try {
      this.#readLoad();
    } finally {
      this.policy.recordBlocked(this.timeline.now());
    }
    this.refuseAsyncLoad();
    this.policy.replan();
  }

  #blockUntilWake(): void {
    try {
      blockUntil(this.timeline, this.policy.wakeAtMicros);
    } finally {
      this.policy.recordBlocked(this.timeline.now());
    }
  }

  /**
   * Blocks until the sleep under way ends. Under `overLoad: "wait"`, it then reads the load, and
   * begins another sleep if that is still too high.
   */
  #blockThroughSleep(): void {
    try {
      this.#blockUntilWake();
    } finally {
      this.#endSleep();
    }
    const waits = this.settings.overLoad === "wait";
    if (waits && this.#isReadingDue(this.timeline.now(), LEAST_HOLD)) this.#readLoad();
    this.refuseAsyncLoad();
    if (this.policy.isAsleep || !this.policy.isHeld) return;
    this.policy.recordAsBefore(this.timeline.now());
    this.#sleepIfDue({ blocks: true });
  }

  /** Ends any sleep under way. If `onSleep` then throws, the sleep stays recorded. */
  #endSleep(): void {
    this.#timer.clear();
    const event = this.policy.isAsleep && this.policy.endSleep(this.timeline.now());
    if (!event) return;
    const { count, slept } = this.#endedSleeps;
    this.#endedSleeps = { count: count + 1, slept: slept.add(event.slept) };
    const head = this.#head;
    if (head) head.entry.isFirstAfterSleep = true;
    this.#hooks.tellOfSleep(this.settings, event);
  }

  /** Ends any sleep that no head waits for. No caller is there to get an error of `onSleep`. */
  #endUnwantedSleep(): void {
    try {
      this.#endSleep();
    } catch (error) {
      warnOfOnSleep(error);
    }
  }

  #sleptSince({ slept }: EndedSleeps): TimeValue {
    return this.#endedSleeps.slept.sub(slept);
  }

  /** Whether the last reading is at least `loadInterval` old, and at least `least` old. */
  #isReadingDue(now: TimeValue, least: TimeValue): boolean {
    const { maxLoad, loadInterval } = this.settings;
    if (maxLoad === 0 || this.#load.isPending) return false;
    return this.#load.isDue(now, max(loadInterval, least));
  }

  #readLoad(): void {
    void this.#hooks.readLoad(this.#load, this.settings, this.#fail)?.then(this.#replan);
  }
}
