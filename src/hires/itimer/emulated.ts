// Interval timers on the event loop, for where the kernel's are out of reach.
import { TimeValue } from "../../value/index.js";
import { cpuTime, monotonic } from "../readings.js";
import { wakeAfter } from "../sleep/sleep.js";
import { waitOnTimer } from "../sleep/timeout.js";
import { userTime, type Backend, type Timer, type TimerSetting } from "./backend.js";
import { Schedule } from "./schedule.js";

/** The numbers of the signals on Linux and macOS. Windows has none, so its handlers get these. */
const USUAL_NUMBERS = { SIGALRM: 14, SIGVTALRM: 26, SIGPROF: 27 };

/** Calls `wake` when, or before, a clock has advanced by `left()`. The result cancels it. */
type Watch = (left: () => TimeValue, wake: () => void) => () => void;

/** The start is read first, so that a pause between the two readings cannot make it late. */
const watchRealTime: Watch = (left, wake) => wakeAfter(monotonic(), left(), false, wake);

class EmulatedTimer implements Timer {
  readonly #raise: () => void;
  readonly #schedule: Schedule;
  readonly #watch: Watch;
  /** Whether an earlier setting expired, and its signal has not been delivered yet. */
  #owesSignal = false;
  #isRaising = false;
  #stopWatching: (() => void) | undefined;

  constructor(raise: () => void, now: () => TimeValue, watch: Watch) {
    this.#raise = raise;
    this.#schedule = new Schedule(now);
    this.#watch = watch;
  }

  get(): TimerSetting {
    return this.#schedule.get();
  }

  set(setting: TimerSetting): TimerSetting {
    const previous = this.get();
    // A handler that sets or stops its own timer gets no further signal of the old setting.
    if (this.#schedule.dropDue() && !this.#isRaising) this.#owesSignal = true;
    this.#schedule.set(setting);
    this.#watchNext();
    return previous;
  }

  /** Gives no signal for what has expired so far. */
  forgetDue(): void {
    this.#schedule.dropDue();
    this.#owesSignal = false;
  }

  #watchNext(): void {
    this.#stopWatching?.();
    this.#stopWatching = undefined;
    if (this.#schedule.isEmpty && !this.#owesSignal) return;
    const left = (): TimeValue =>
      this.#owesSignal ? TimeValue.ZERO : this.#schedule.timeToFirst();
    this.#stopWatching = this.#watch(left, this.#wake);
  }

  readonly #wake = (): void => {
    const isDue = this.#schedule.dropDue() || this.#owesSignal;
    this.#stopWatching = undefined;
    this.#owesSignal = false;
    this.#isRaising = true;
    try {
      if (isDue) this.#raise();
    } finally {
      this.#isRaising = false;
      this.#watchNext();
    }
  };
}

/** The emulated back end, with its three timers disarmed. */
export function makeEmulatedBackend(node: NodeJS.Process): Backend {
  const os = node.getBuiltinModule("node:os");
  const numbers = { ...USUAL_NUMBERS, ...os.constants.signals };
  const events: NodeJS.EventEmitter = node;
  const makeTimer = (signal: NodeJS.Signals, now: () => TimeValue, watch: Watch): Timer => {
    /** Runs the handlers, or with none ends the process, on Windows too, which lacks these signals. */
    const raise = (): void => {
      if (events.emit(signal, signal, numbers[signal])) return;
      node.kill(node.pid, signal in os.constants.signals ? signal : "SIGKILL");
    };
    const timer = new EmulatedTimer(raise, now, watch);
    // What expired while there was a handler must not end the process.
    events.on("removeListener", (event) => {
      if (event === signal && events.listenerCount(signal) === 0) timer.forgetDue();
    });
    return timer;
  };
  // No timer counts CPU time, so it is polled. On 4 cores, 100 ms of it take at least 25 ms, so that
  // is the next wait. A plain timer is used, since a precise sleep would itself use more CPU time.
  const cores = os.availableParallelism();
  const watchCpu: Watch = (left, wake) =>
    waitOnTimer(left().div(cores).clamp("4ms", "1h"), false, wake);
  return {
    name: "emulated",
    timers: [
      makeTimer("SIGALRM", monotonic, watchRealTime),
      makeTimer("SIGVTALRM", userTime, watchCpu),
      makeTimer("SIGPROF", cpuTime, watchCpu),
    ],
  };
}
