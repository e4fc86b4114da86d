// The gate is where the callers of a NiceSleep wait, in one line. Only the head is looked at: the
// call whose turn it is, which turns.ts decides. waits.ts says what that call waits for. When one of
// those waits ends, or anything else changes, `advance` looks again.
import { throwIfAborted, Timeline } from "../../hires/internal.js";
import type { TimeValue } from "../../value/index.js";
import { microsOf, type Int } from "../../value/internal.js";
import { LoadWatch } from "../load/watch.js";
import { Fleet, type FleetStore } from "../stores/fleet.js";
import { storeOf } from "../stores/handle.js";
import { Line, type Place } from "../wait/line.js";
import { Link } from "../wait/ring.js";
import { StallWatch } from "../wait/stall-watch.js";
import { blockUntil, Timer } from "../wait/timer.js";
import { Yielder } from "../wait/yielder.js";
import { Books } from "./books.js";
import type { Hooks } from "./hooks.js";
import { Overlap, overlapError } from "./overlap.js";
import { Policy } from "./policy.js";
import type { NiceSleepSettings } from "./settings.js";
import { Job, type Call } from "./turns.js";
import { waitsOf, type Parts, type Waits } from "./waits.js";

/** Makes callers wait while a job has the turn, a sleep is due or the load is being read. */
export class Gate implements Parts {
  readonly timeline: Timeline;
  readonly policy: Policy;
  readonly hooks: Hooks;
  readonly overlap: Overlap;
  readonly yielder: Yielder;
  readonly load: LoadWatch;
  readonly #jobs = new Link<Job>();
  readonly #fleet: Fleet | undefined;
  readonly #line: Line<Call>;
  readonly #timer: Timer;
  readonly #stalls: StallWatch;
  /** The head, and how far it has come. If another call becomes the head, that one starts afresh. */
  #passage: { readonly head: Place<Call>; readonly waits: Waits } | undefined;
  /** When a call last had its turn, or a job ended. */
  #movedAt: Int = 0;
  /** Whether a step is on the stack. A callback that calls the throttle must not start a second. */
  #isStepping = false;
  /**
   * A `run` that has been let through, and has yet to start its job. Nobody else passes meanwhile:
   * the job may block the thread, and the next caller must then sleep for that work.
   */
  #starting: Call | undefined;

  constructor(settings: NiceSleepSettings, hooks: Hooks) {
    const timeline = (this.timeline = new Timeline(settings.clock));
    const now = timeline.now();
    this.load = new LoadWatch(settings, () => timeline.now());
    this.policy = new Policy(new Books(settings, now, () => !!this.latestJob), this.load);
    this.hooks = hooks;
    this.overlap = new Overlap(timeline);
    this.yielder = new Yielder(timeline, this.advance, microsOf(now));
    const owner = {
      onGrant: this.advance,
      onError: this.#failAll,
      afterAbort: this.advance,
      onLeave: ({ link }: Call) => link?.leave(),
      isSpared: ({ gracedBy }: Call) => gracedBy !== undefined,
    };
    this.#fleet = settings.store && new Fleet(storeOf(settings.store) as FleetStore, owner);
    this.#line = new Line(owner, settings.signal);
    this.#stalls = new StallWatch(timeline, this.#standstill, this.#onStall);
    this.#timer = new Timer(timeline, {
      onWake: (hasSlept) => {
        if (hasSlept) this.yielder.noteYield();
        // A test may move fake time to the end of the sleep and make a call at once. That call
        // should join this sleep, so the sleep ends one microtask later.
        void Promise.resolve().then(() => {
          this.advance(!this.#timer.isSet);
        });
      },
      onError: this.#failAll,
    });
  }

  get settings(): NiceSleepSettings {
    return this.policy.settings;
  }

  /** The job under way that started last. When jobs take turns, it has the turn. */
  get latestJob(): Job | undefined {
    return this.#jobs.previous.item;
  }

  /** The number of calls in the line. */
  get waiting(): number {
    return this.#line.length;
  }

  /** Throws the reason if the call's signal is aborted, or outside a grace the throttle's. */
  throwIfAborted({ signal, gracedBy }: Pick<Call, "signal" | "gracedBy">): void {
    throwIfAborted(signal);
    if (!gracedBy) throwIfAborted(this.settings.signal);
  }

  /** Whether calls have passed for `yieldEvery` without letting the event loop run. */
  mustYield(nowMicros: Int): boolean {
    return this.yielder.isDue(nowMicros, microsOf(this.settings.yieldEvery));
  }

  askFleet(): boolean {
    return !this.latestJob && this.#fleet?.ask() === false;
  }

  /** Counts a `maybeSleep` and returns true, if it is known to have nothing to do. */
  tryFastPath(nowMicros: Int, caller: Job | undefined): boolean {
    if (this.settings.signal?.aborted || !this.policy.tryFastPath(nowMicros, caller)) return false;
    this.#movedAt = nowMicros;
    return true;
  }

  /** Counts a call that has come, unless it is aborted or its time cannot be measured. */
  arrive(kind: Call["kind"], caller: Call["caller"], signal: Call["signal"], now: TimeValue): Call {
    const { policy } = this;
    const [sleptBefore, readingsBefore] = [policy.slept, this.load.readings];
    const gracedBy = caller?.ifInGrace(now);
    const call = { kind, caller, signal, sleptBefore, readingsBefore, gracedBy, link: undefined };
    this.throwIfAborted(call);
    const isAtWork = policy.isAsleep && (kind !== "run" || caller !== undefined);
    const hasBlocked = isAtWork && this.overlap.isBlocking(now);
    if (isAtWork && !hasBlocked && kind === "maybeSleep" && policy.takesTurns) {
      // Inside a job, only a second `maybeSleep` shows that workers share the one loop.
      if (!caller || this.#head?.entry.kind === kind) throw overlapError();
    }
    policy.countCall(now, call, hasBlocked);
    return call;
  }

  /** Lets a call that has just come pass, and returns true, if it has nothing to wait for. */
  passAtOnce({ caller, gracedBy }: Call, nowMicros: Int): boolean {
    const { policy } = this;
    if (policy.takesTurns) {
      const isFirst = caller ? !caller.calls.next.item : this.waiting === 0 && !this.#fleet;
      if (!isFirst || caller !== this.latestJob || this.#starting) return false;
    } else if (!gracedBy && (this.waiting > 0 || this.#starting)) return false;
    if (!gracedBy && !policy.isClear) return false;
    this.#movedAt = nowMicros;
    return true;
  }

  /** Joins the line, and resolves to the time slept. */
  wait(call: Call): Promise<TimeValue> {
    const place = this.#line.join(call, call.signal);
    if (call.caller && !place.hasLeft) call.caller.calls.append((call.link = new Link(place)));
    this.advance();
    return place.passing;
  }

  /** Blocks through a call's waits. If async callers are in a sleep, that then ends for them too. */
  block(call: Call): TimeValue {
    const wasStepping = this.#isStepping;
    this.#isStepping = true;
    try {
      const waits = waitsOf(call, this);
      for (let wait = waits.next(false); !wait.done; wait = waits.next(true)) {
        // A callback may have aborted it, such as an `onSleep` that gives up on a high load.
        this.throwIfAborted(call);
        if (typeof wait.value === "string") throw asyncLoadError();
        blockUntil(this.timeline, wait.value);
      }
    } finally {
      this.#isStepping = wasStepping;
      this.#movedAt = this.timeline.micros();
      this.advance();
    }
    return this.policy.slept.sub(call.sleptBefore);
  }

  /** Starts the job of a call that has passed: where the books end, or after a wait from now. */
  startJob(call: Call, recordedTo: TimeValue | undefined): Job {
    const now = recordedTo ?? this.timeline.now();
    if (!recordedTo) this.policy.record(now);
    if (this.#starting === call) this.#starting = undefined;
    return new Job(this.#jobs, now, call);
  }

  /** Ends a job, even if charging it throws. */
  endJob(job: Job): void {
    try {
      const now = this.timeline.now();
      this.#movedAt = microsOf(now);
      const isLast = this.#jobs.next === this.#jobs.previous;
      this.policy.recordEndOfJob(now, isLast);
    } finally {
      job.end();
      this.#passage = undefined;
      if (this.#isBetweenJobs) this.#fleet?.giveBack(this.policy.holdForFleet);
      if (this.waiting > 0 || this.#fleet) this.advance();
    }
  }

  /** With a store and nothing left to do, a promise that Redis knows so. The client may then be closed. */
  afterLastCall(): Promise<void> | undefined {
    return this.waiting > 0 || this.latestJob ? undefined : this.#fleet?.idle();
  }

  /** Applies new settings from this moment, also to the calls that are waiting. */
  change(settings: NiceSleepSettings): void {
    const { clock, loadFunction } = this.settings;
    this.policy.change(settings, this.timeline.now());
    if (settings.clock !== clock) {
      this.timeline.use(settings.clock);
      this.#timer.clear();
    }
    const isUnwanted = settings.maxLoad === 0 && this.load.pending;
    if (settings.loadFunction !== loadFunction) this.load.replace();
    else if (settings.clock !== clock || isUnwanted) this.load.restart();
    this.policy.replan();
    this.#stalls.stop();
    this.#line.setSignal(settings.signal);
    this.advance();
  }

  /** Zeroes the books, which ends a sleep under way. */
  reset(): void {
    this.load.reset();
    this.hooks.tellOrWarn(this.settings, this.policy.reset(this.timeline.now()));
    this.advance();
  }

  /** Lets through all who may pass, and arranges to be called again. `isDue` comes from the timer. */
  readonly advance = (isDue = false): void => {
    if (this.#isStepping) return;
    this.#isStepping = true;
    try {
      for (let isFirst = true; this.#step(isDue && isFirst);) isFirst = false;
    } finally {
      this.#isStepping = false;
    }
    const { policy } = this;
    if (!policy.isAsleep) this.#timer.clear();
    // The fleet must not wait while this process sleeps, or has no job to start.
    const isUnused = this.#isBetweenJobs && (policy.isAsleep || !this.waiting);
    if (isUnused && this.#fleet?.isWanted) this.#fleet.giveBack(policy.holdForFleet);
    const waitsForJob = this.latestJob && (this.waiting > 0 || this.#fleet?.isWanted);
    if (policy.isAsleep || !(this.#head ? this.load.pending : waitsForJob)) this.#stalls.stop();
    else this.#stalls.watch(this.settings.stallTimeout, this.waiting > 0);
  };

  get #isBetweenJobs(): boolean {
    return !this.latestJob && !this.#starting;
  }

  /** The waiting call whose turn it is, if there is one. */
  get #head(): Place<Call> | undefined {
    const job = this.policy.takesTurns ? this.latestJob : undefined;
    return job ? job.calls.next.item : this.#line.first;
  }

  /** Takes the head as far as it can go. Returns whether there may be more to do. */
  #step(isDue: boolean): boolean {
    const [head, { policy, timeline }] = [this.#head, this];
    if (this.#passage) this.#movedAt = timeline.micros();
    if (!head) {
      this.#passage = undefined;
      if (!policy.isAsleep) return false;
      this.hooks.tellOrWarn(this.settings, policy.endSleep(timeline.now(), "aborted"));
      return true;
    }
    if (this.#starting) return false;
    const call = head.entry;
    try {
      if (this.#passage?.head !== head) {
        // A job that has ended has left its calls to the one before it.
        const job = policy.takesTurns ? this.latestJob : call.caller;
        call.gracedBy = job?.ifInGrace(timeline.now());
        this.#passage = { head, waits: waitsOf(call, this) };
      }
      this.throwIfAborted(call);
      const wait = this.#passage.waits.next(isDue);
      if (!wait.done) {
        if (typeof wait.value !== "string") this.#timer.set(wait.value);
        return head !== this.#head;
      }
      if (call.kind === "run") void this.#waitForStart(call);
      this.#line.pass(head, policy.slept.sub(call.sleptBefore));
    } catch (error) {
      this.#line.fail(head, error);
    }
    return true;
  }

  /**
   * Holds the line for two microtasks, between which the job starts. Its caller cannot report that:
   * in workerd, a caller whose request has ended never goes on.
   */
  async #waitForStart(call: Call): Promise<void> {
    this.#starting = call;
    await Promise.resolve().then();
    if (this.#starting === call) this.#starting = undefined;
    this.advance();
  }

  readonly #failAll = (error: unknown): void => {
    this.#line.failAll(error);
    this.advance();
  };

  readonly #standstill = (): [Int, string] => {
    const reading = this.#head && this.load.pending;
    if (reading) return [microsOf(reading.since), "loadFunction has given no reading"];
    return [this.#movedAt, "a job has kept its turn and made no call"];
  };

  /** A job goes on, and is charged when it ends. A reading is given up, so that the next call asks anew. */
  readonly #onStall = (error: Error): void => {
    if (this.load.pending) this.load.restart();
    this.#fleet?.giveBack();
    this.#failAll(error);
  };
}

/** The error of a blocking call that would have to wait for a promise. */
export function asyncLoadError(): Error {
  return new TypeError("maybeSleepSync cannot wait for an async loadFunction; use maybeSleep");
}
