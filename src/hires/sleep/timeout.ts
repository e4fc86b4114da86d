// Waiting on ordinary timers: for the throttles, which need nothing finer, and for every wait in a
// browser or under fake timers, where nothing finer exists.
import type { TimeValue } from "../../value/index.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import { hrtime, microsNow } from "../platform/hrtime.js";
import {
  clockIsFake,
  hasImmediates,
  isWorkerd,
  timersAreClamped,
  timersAreFake,
} from "../platform/timer-kind.js";
import { LONGEST_STEP_MICROS } from "./deadline.js";

/**
 * A real timer can fire up to 2 ms early by the clock. If one seems earlier than this, the timer or
 * the clock is a fake that we did not recognise. The wait then goes by the timer, so that it ends.
 */
const MOST_EARLY_MICROS = 5000;

/**
 * One wait of so many microseconds, on `setTimeout`. If the timer fires early, another is set for
 * the rest. `wake` is never called from the constructor, even for a wait of zero.
 */
export class Timeout {
  // These are copies, so that a wait stays on its own timers when a test installs or removes fakes.
  readonly #setTimeout = setTimeout;
  readonly #clearTimeout = clearTimeout;
  readonly #date = Date;
  readonly #source = hrtime();
  readonly #isFake = timersAreFake();
  readonly #clockFollows = this.#isFake && clockIsFake();
  readonly #ref: boolean;
  readonly #wake: () => void;
  readonly #deadline: Int;
  /** The wait minus the delays of all timers set so far. It is used where the clock cannot be. */
  #uncovered: Int;
  #timer: NodeJS.Timeout | number | undefined;

  constructor(micros: Int, ref: boolean, wake: () => void) {
    this.#ref = ref;
    this.#wake = wake;
    this.#uncovered = micros;
    // A real start at 7.9 µs is read as 7 µs, so the deadline is 1 µs later. Fake time is exact.
    this.#deadline = int.add(microsNow(this.#source), this.#isFake ? micros : int.add(micros, 1));
    this.#step(micros, 0);
  }

  /** Whether it may never wake: a test has replaced its timers, or in workerd it is overdue. */
  get isLost(): boolean {
    // workerd drops a timer without notice when the request that set it ends.
    if (isWorkerd()) return int.gt(microsNow(this.#source), this.#deadline);
    return this.#setTimeout !== setTimeout || this.#date !== Date;
  }

  cancel(): void {
    // A fake timer that was uninstalled never fires, so it needs no clearing. Under node:test,
    // clearing it would remove a timer of a later test.
    if (!(this.#isFake && this.isLost)) this.#clearTimeout.call(undefined, this.#timer);
  }

  #step(left: Int, leastMs: number): void {
    const micros = Number(int.min(left, LONGEST_STEP_MICROS));
    // A test may move fake time by exactly 2.5 ms. A timer of 3 ms would not fire then, but one of
    // 2 ms does, and the clock then shows whether the wait is over.
    const whole = this.#clockFollows ? Math.floor(micros / 1000) : Math.ceil(micros / 1000);
    const delayMs = Math.max(whole, leastMs);
    this.#uncovered = int.sub(this.#uncovered, delayMs * 1000);
    const setTimer = this.#setTimeout;
    this.#timer = setTimer(this.#check, delayMs);
    if (!this.#ref && typeof this.#timer === "object") this.#timer.unref();
  }

  readonly #check = (): void => {
    const measured = int.sub(this.#deadline, microsNow(this.#source));
    const believesClock = this.#isFake
      ? this.#clockFollows
      : int.le(int.sub(measured, this.#uncovered), MOST_EARLY_MICROS);
    const left = believesClock ? measured : this.#uncovered;
    if (int.gt(left, 0)) this.#step(left, 1);
    else this.#wake();
  };
}

/** Calls `wake` once `wait` has passed on a Timeout. The result cancels it. */
export function waitOnTimer(wait: TimeValue, ref: boolean, wake: () => void): () => void {
  if (wait.isZero() && timersAreClamped()) return waitOnMessage(wake);
  const timeout = new Timeout(microsOf(wait), ref, wake);
  return () => {
    timeout.cancel();
  };
}

/**
 * Calls back when the event loop has run. Where a timer might never fire, it calls back in a
 * microtask instead. That is so under fake timers, and in workerd, where a timer ends with its
 * request and would leave other requests waiting.
 */
export function afterEventLoop(callback: () => void): void {
  if (hasImmediates()) setImmediate(callback);
  else if (timersAreFake() || isWorkerd()) void Promise.resolve().then(callback);
  else if (timersAreClamped()) waitOnMessage(callback);
  else setTimeout(callback, 0);
}

/**
 * Calls `wake` on a message, which no browser delays, even in a hidden tab. The result cancels it.
 */
function waitOnMessage(wake: () => void): () => void {
  const { port1, port2 } = new MessageChannel();
  const close = (): void => {
    port1.removeEventListener("message", receive);
    port1.close();
  };
  const receive = (): void => {
    close();
    wake();
  };
  port1.addEventListener("message", receive);
  port1.start();
  port2.postMessage(undefined);
  return close;
}
