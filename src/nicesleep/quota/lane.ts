// A lane is one key's line of waiting calls, with the costs that the key has in use. This file has the
// line, and its two subclasses keep the costs. Times are microseconds on the Quota's clock.
//
// A job must start in its caller's async context, so a waiting caller is woken and starts its own
// job. A hold or an abort can come in the step between, so the caller keeps its place until then,
// and its cost is taken in the same step as its start.
import type { Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { int, type Int } from "../../value/internal.js";
import { Line, type Place } from "../wait/line.js";
import { stalled, unwatchExit, watchExit } from "../wait/stall.js";
import type { RealTimeYielder } from "../wait/yielder.js";
import { Workload } from "./workload.js";
import { aboveLimit, type QuotaSettings } from "./settings.js";

/** One call of `run` or `acquire`, as its lane sees it. A permit counts as a job until its release. */
export interface Use {
  readonly cost: number;
}

/** What is known of the start of a job that cannot start now. */
export interface Outlook {
  /** It cannot start before this, even if the jobs under way correct their costs to 0. */
  readonly certainAt: Int;
  /** The earliest that it can start if they keep their costs. */
  readonly expectedAt: Int;
  /** When to look again, or `undefined` if a job has to end first. */
  readonly lookAt: Int | undefined;
}

/** What all the lanes of one Quota share. */
export interface Host {
  readonly settings: QuotaSettings;
  readonly timeline: Timeline;
  readonly yielder: RealTimeYielder;
  readonly workload: Workload;
  /** The end of the latest hold with no key. */
  readonly heldUntil: Int | undefined;
  /** Calls the lane's `advance` at `time` alone, if any, or when a hold passes its earliest `deadline`. */
  wakeAt(lane: Lane, time: Int | undefined, deadline: Int | undefined): void;
  /** Forgets a lane, now or later, if it has nothing to remember. */
  tidy(lane: Lane): void;
}

/** Starts the jobs of one key in the order in which they came. */
export abstract class Lane {
  readonly key: string | undefined;
  readonly workload: Workload;
  protected readonly host: Host;
  protected readonly line: Line<Use>;
  /** True while a woken head has yet to start, or the lane yields. Each ends with a call of `advance`. */
  #isPaused = false;
  /** No cost in the line is larger, so a new limit that is at least this need not walk the line. */
  #largestCost = 0;
  /** The end of the latest hold on this key. That of the lane with no key stops every lane. */
  holdEnd: Int | undefined;

  constructor(host: Host, key: string | undefined) {
    this.host = host;
    this.key = key;
    this.workload = new Workload(host.workload);
    const onLeave = (): void => {
      if (!this.hasWaiters) this.onEmpty?.();
      this.workload.add(-1, 0);
    };
    this.line = new Line({ afterAbort: this.advance, onLeave }, host.settings.signal);
  }

  /** Gives back the cost of a job that has ended, and uses `finalCost` for the next `per`. */
  abstract end(use: Use, finalCost: number): void;

  /** The largest cost that could start now. */
  abstract available(): number | Promise<number>;

  /** When the costs of this lane will need no memory here. It is `undefined` if not yet known. */
  protected abstract forgetCostsAt(now: Int): Int | undefined;

  /** Takes a job's cost if the job may start in this very step. Returns whether it did. */
  protected abstract take(use: Use, now: Int): boolean;

  /** Whether the head's job can start, or else what is known of its start. */
  protected abstract look(use: Use, now: Int): "ready" | "unknown" | Outlook;

  /** A call with a `maxWait` is about to join the line. This may throw, to refuse it. */
  protected abstract beforeLimitedWait(use: Use, maxWait: Int, now: Int): void;

  /** Called when `look` says "unknown". It asks the store and then advances the lane, or fails the head. */
  protected ask?(head: Place<Use>): void;

  /** The last caller has left the line, to start or not. */
  protected onEmpty?(): void;

  /** The limit has risen by so much, or if that is negative has fallen. */
  protected onLimitChange?(rise: number): void;

  /** A hold has begun, on this key or on all. */
  onHold?(): void;

  get hasWaiters(): boolean {
    return this.line.length > 0;
  }

  /** Lets no job start for so many microseconds. A lane on a store also tells that, by a promise. */
  hold(micros: Int, now: Int): Promise<void> | void {
    this.holdEnd = int.max(this.holdEnd ?? now, int.add(now, micros));
    this.onHold?.();
    this.advance();
  }

  /** When this lane, if nobody waits, will be the same as a new one. It is `undefined` if not yet known. */
  forgetAt(now: Int): Int | undefined {
    const at = this.forgetCostsAt(now);
    return at === undefined ? at : int.max(at, this.holdEnd ?? at);
  }

  /**
   * Takes the cost of a job that has just come, if it need not wait. Otherwise the job gets a place in
   * the line. Each time that its `passing` resolves, the caller must call `startOrWait`.
   */
  enter(use: Use, signal?: AbortSignal, maxWait?: Int): Place<Use> | undefined {
    const now = this.now();
    if (!this.hasWaiters && !this.host.yielder.isDue(now) && this.#start(use, now)) return;
    if (maxWait !== undefined) this.beforeLimitedWait(use, maxWait, now);
    this.#largestCost = Math.max(this.#largestCost, use.cost);
    this.workload.add(1, 0);
    const place = this.line.join(
      use,
      signal,
      maxWait === undefined ? maxWait : int.add(now, maxWait),
    );
    this.advance();
    return place;
  }

  /** Takes the cost of a job that was woken, or returns false if it has to wait again after all. */
  startOrWait(place: Place<Use>): boolean {
    this.#isPaused = false;
    try {
      if (place.hasLeft) throw place.error;
      const starts = this.line.first === place && this.#start(place.entry, this.now());
      if (starts) this.line.pass(place, TimeValue.ZERO);
      else place.waitAgain();
      return starts;
    } finally {
      this.advance();
    }
  }

  /** Applies the new limit to those waiting. One whose cost is above it fails. */
  changeLimit(before: number): void {
    const { limit } = this.host.settings;
    this.onLimitChange?.(limit - before);
    const mayFail = this.#largestCost > limit;
    for (let place = this.line.first, next; place && mayFail; place = next) {
      next = this.line.behind(place);
      if (place.entry.cost > limit) this.line.fail(place, aboveLimit(place.entry.cost, limit));
    }
    this.#largestCost = Math.min(this.#largestCost, limit);
    this.advance();
  }

  failAll(error: unknown): void {
    this.line.failAll(error);
    this.advance();
  }

  /** Wakes the head if it can start, and otherwise arranges to be called again. */
  readonly advance = (): void => {
    let wait: Outlook | undefined;
    for (let head; !this.#isPaused && (head = this.line.first);) {
      const now = this.now();
      const outlook = this.look(head.entry, now);
      if (outlook === "ready") this.#wake(head, now);
      else if (outlook === "unknown") this.ask?.(head);
      else this.#failOverdue(head, outlook, now);
      if (head.hasLeft) continue;
      if (typeof outlook === "object") wait = outlook;
      break;
    }
    const deadline = this.line.nextDeadline;
    // With no time to wake at, a job's end or a reply of the store will call this again.
    this.host.wakeAt(this, wait && earlier(wait.lookAt, deadline), deadline);
    this.host.tidy(this);
    // A pause keeps the watch, or a long line would remove and add the listener for each job.
    if (wait && wait.lookAt === undefined) watchExit(this.#failStalled, this.host.timeline);
    else if (!this.#isPaused) unwatchExit(this.#failStalled);
  };

  readonly #failStalled = (): void => {
    this.failAll(stalled());
  };

  protected now(): Int {
    return this.host.timeline.micros();
  }

  protected isHeld(now: Int): boolean {
    return this.heldUntil(now) !== undefined;
  }

  /** The end of this object's holds on the key, or `undefined` if there is none at this time. */
  protected heldUntil(now: Int): Int | undefined {
    if (this.holdEnd === undefined && this.host.heldUntil === undefined) return undefined;
    const until = int.max(this.holdEnd ?? now, this.host.heldUntil ?? now);
    return int.gt(until, now) ? until : undefined;
  }

  /** Fails those whose time is up, or will be before the head can start. */
  #failOverdue(head: Place<Use>, { certainAt, expectedAt }: Outlook, now: Int): void {
    this.line.failOverdue(head, int.max(certainAt, int.add(now, 1)), int.sub(expectedAt, now));
  }

  #start(use: Use, now: Int): boolean {
    if (!this.take(use, now)) return false;
    this.host.yielder.notePass(now);
    this.workload.add(0, 1);
    return true;
  }

  #wake(head: Place<Use>, now: Int): void {
    this.#isPaused = true;
    if (!this.host.yielder.isDue(now)) {
      head.wake();
      return;
    }
    void this.host.yielder.wait().then(() => {
      this.#isPaused = false;
      this.advance();
    });
  }
}

function earlier(a: Int | undefined, b: Int | undefined): Int | undefined {
  return a === undefined || b === undefined ? (a ?? b) : int.min(a, b);
}
