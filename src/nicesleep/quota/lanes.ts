// All the keys of one Quota. They share one timer, so that many keys cost no more timers than one.
import { throwIfAborted, Timeline, Timeout } from "../../hires/internal.js";
import { int, MILLION, type Int } from "../../value/internal.js";
import { Agenda } from "../wait/agenda.js";
import { isRealTime } from "../wait/stall.js";
import { Timer } from "../wait/timer.js";
import { RealTimeYielder } from "../wait/yielder.js";
import { Workload } from "./workload.js";
import type { Host, Lane } from "./lane.js";
import type { QuotaSettings } from "./settings.js";

/** So many keys are forgotten in one go, which takes about a millisecond. */
const MOST_IN_SWEEP = 2000;

/** Makes a lane for each key when it is first used, and forgets it once it is the same as a new one. */
export class Lanes implements Host {
  readonly timeline: Timeline;
  readonly yielder: RealTimeYielder;
  readonly workload = new Workload();
  readonly #makeLane: (host: Host, key: string | undefined) => Lane;
  #keyless: Lane | undefined;
  readonly #byKey = new Map<string, Lane>();
  readonly #withWaiters = new Set<Lane>();
  readonly #toWake = new Agenda<Lane>();
  readonly #byDeadline = new Agenda<Lane>();
  readonly #toForget = new Agenda<Lane>();
  readonly #timer: Timer;
  #sweeper: { readonly at: Int; readonly timeout: Timeout } | undefined;
  settings: QuotaSettings;

  constructor(settings: QuotaSettings, makeLane: (host: Host, key: string | undefined) => Lane) {
    this.settings = settings;
    this.timeline = new Timeline(settings.clock);
    this.yielder = new RealTimeYielder(this.timeline);
    this.#makeLane = makeLane;
    this.#timer = new Timer(this.timeline, {
      onWake: (hasSlept) => {
        if (hasSlept) this.yielder.noteYield();
        const now = this.timeline.micros();
        for (let lane; (lane = this.#toWake.takeDue(now));) lane.advance();
        this.#setTimer();
      },
      onError: (error) => {
        for (const lane of this.#withWaiters) lane.failAll(error);
      },
    });
  }

  get heldUntil(): Int | undefined {
    return this.#keyless?.holdEnd;
  }

  /** A key's lane, unless the Quota is aborted. Use it at once, as only a use arranges to forget it. */
  of(key: string | undefined): Lane {
    throwIfAborted(this.settings.signal);
    if (key === undefined) return (this.#keyless ??= this.#makeLane(this, key));
    this.#sweep();
    const lane = this.#byKey.get(key) ?? this.#makeLane(this, key);
    this.#byKey.set(key, lane);
    return lane;
  }

  /** Stops one key for so many microseconds, or with no key all of them. */
  hold(key: string | undefined, micros: Int): Promise<void> | void {
    const now = this.timeline.micros();
    const [before, until] = [int.max(this.heldUntil ?? now, now), int.add(now, micros)];
    const sharing = this.of(key).hold(micros, now);
    if (key === undefined && int.gt(until, before)) this.#holdAll(until, int.gt(before, now));
    return sharing;
  }

  /** Goes on under a new limit, for those waiting too. */
  setLimit(limit: number): void {
    const before = this.settings.limit;
    if (limit === before) return;
    this.settings = Object.freeze({ ...this.settings, limit });
    for (const lane of this.#withWaiters) lane.changeLimit(before);
  }

  /** The calls of one key, if it is remembered, or with no key those of the whole Quota. */
  workloadOf(key: string | undefined): Workload | undefined {
    return key === undefined ? this.workload : this.#byKey.get(key)?.workload;
  }

  wakeAt(lane: Lane, time: Int | undefined, deadline: Int | undefined): void {
    if (lane.hasWaiters) this.#withWaiters.add(lane);
    else this.#withWaiters.delete(lane);
    this.#toWake.set(lane, time);
    this.#byDeadline.set(lane, deadline);
    this.#setTimer();
  }

  tidy(lane: Lane): void {
    if (lane.key === undefined || this.#byKey.get(lane.key) !== lane) return;
    if (lane.hasWaiters || this.#toForget.has(lane)) return;
    const now = this.timeline.micros();
    const at = lane.forgetAt(now);
    if (at === undefined) return;
    if (int.le(at, now)) this.#byKey.delete(lane.key);
    else {
      this.#toForget.set(lane, at);
      this.#setSweeper(at);
    }
  }

  /**
   * Each of 10,000 jobs may get a 429 and make the hold a little longer. So only its beginning looks at
   * all the lanes, and an extension at those with a deadline that it passes.
   */
  #holdAll(until: Int, isExtension: boolean): void {
    const lanes = isExtension ? [] : [...this.#withWaiters];
    for (let lane; (lane = this.#byDeadline.takeDue(until));) lanes.push(lane);
    for (const lane of lanes) {
      lane.onHold?.();
      lane.advance();
    }
  }

  #setTimer(): void {
    const next = this.#toWake.first;
    if (next) this.#timer.set(next.at);
    else this.#timer.clear();
  }

  #sweep(): void {
    const now = this.timeline.micros();
    for (let left = MOST_IN_SWEEP, lane; left > 0 && (lane = this.#toForget.takeDue(now)); left--) {
      this.tidy(lane);
    }
  }

  /**
   * Each call with a key forgets some expired keys. This timer does so once the calls have stopped.
   * It keeps no process alive. It is set only on real time, as a test would find it among its timers.
   */
  #setSweeper(at: Int): void {
    if ((this.#sweeper && int.le(this.#sweeper.at, at)) || !isRealTime(this.timeline)) return;
    this.#sweeper?.timeout.cancel();
    // It comes a second late, so that one sweep serves all the keys that expire in that second.
    const wait = int.max(int.sub(int.add(at, MILLION), this.timeline.micros()), 1);
    this.#sweeper = { at, timeout: new Timeout(wait, false, Lanes.#sweeperOf(this)) };
  }

  /** The timer's reference is weak, so that a Quota which is dropped does not stay in memory for `per`. */
  static #sweeperOf(strong: Lanes): () => void {
    const ref = new WeakRef(strong);
    return () => {
      const lanes = ref.deref();
      if (!lanes) return;
      lanes.#sweeper = undefined;
      lanes.#sweep();
      const next = lanes.#toForget.first;
      if (next) lanes.#setSweeper(next.at);
    };
  }
}
