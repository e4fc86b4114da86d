// Waiting on ordinary timers: for the throttles, which need nothing finer, and for every wait in a
// browser or under fake timers, where nothing finer is to be had.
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

/** Real timers run up to 2 ms ahead of the clock. Any further, and one of the two is a fake. */
const MOST_EARLY_MICROS = 5000;

/** One wait of so many microseconds. It calls `wake` never early, and never at once. */
export class Timeout {
  // Copies, so that a test which installs or removes its fakes does not get this wait halfway.
  readonly #setTimeout = setTimeout;
  readonly #clearTimeout = clearTimeout;
  readonly #date = Date;
  readonly #source = hrtime();
  readonly #isFake = timersAreFake();
  readonly #clockFollows = this.#isFake && clockIsFake();
  readonly #ref: boolean;
  readonly #wake: () => void;
  readonly #deadline: Int;
  /** What is left of the wait by the timers' own account. */
  #uncovered: Int;
  #timer: NodeJS.Timeout | number | undefined;

  constructor(micros: Int, ref: boolean, wake: () => void) {
    this.#ref = ref;
    this.#wake = wake;
    this.#uncovered = micros;
    // A real start is read rounded down, so only one more microsecond proves that the wait is over.
    this.#deadline = int.add(microsNow(this.#source), this.#isFake ? micros : int.add(micros, 1));
    this.#step(micros, 0);
  }

  /** Whether it may never wake: a test has replaced its timers, or in workerd it is overdue. */
  get isLost(): boolean {
    // There a timer ends with the request that set it, and nothing says so.
    if (isWorkerd()) return int.gt(microsNow(this.#source), this.#deadline);
    return this.#setTimeout !== setTimeout || this.#date !== Date;
  }

  cancel(): void {
    // A fake that was removed never fires, and node:test would clear a later test's timer instead.
    if (!(this.#isFake && this.isLost)) this.#clearTimeout.call(undefined, this.#timer);
  }

  #step(left: Int, leastMs: number): void {
    const micros = Number(int.min(left, LONGEST_STEP_MICROS));
    // Fake time may be moved by a fraction of a millisecond, which a timer rounded up would miss.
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
 * Calls back when the event loop has run. It does so sooner where a timer might never fire: under
 * fake timers, and in workerd, where other requests would be left waiting on one that had ended.
 */
export function afterEventLoop(callback: () => void): void {
  if (hasImmediates()) setImmediate(callback);
  else if (timersAreFake() || isWorkerd()) void Promise.resolve().then(callback);
  else if (timersAreClamped()) waitOnMessage(callback);
  else setTimeout(callback, 0);
}

/** Calls `wake` on a message, which no browser delays, even in a hidden tab. The result cancels it. */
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
