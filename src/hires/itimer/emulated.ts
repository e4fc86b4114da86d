// Interval timers on the event loop, for where the kernel's are out of reach.
import { availableParallelism, constants } from "node:os";
import { TimeValue } from "../../value/index.js";
import { cpuTime, monotonic } from "../readings.js";
import { wakeAfter } from "../sleep/sleep.js";
import { DISARMED, ITIMER_REAL, ITIMER_VIRTUAL } from "./backend.js";
import type { Backend, TimerSetting } from "./backend.js";

/** The expiries kept during a block: as many as the pipe that queues Node's real signals holds. */
const MAX_PENDING = 4096;

/** Calls `wake` when, or before, a clock has advanced by `left`. The result cancels it. */
type Watch = (left: TimeValue, wake: () => void) => () => void;

const watchRealTime: Watch = (left, wake) => wakeAfter(monotonic(), left, false, wake);

/** Polls on a plain timer, which costs the least of the very time that is being counted. */
const watchCpuTime: Watch = (left, wake) => {
  const soonest = left.div(availableParallelism()).round("1ms", "ceil").clamp("4ms", "1h");
  const timer = setTimeout(wake, soonest.toMillis()).unref();
  return () => {
    clearTimeout(timer);
  };
};

class EmulatedTimer {
  readonly #signal: NodeJS.Signals;
  readonly #read: () => TimeValue;
  readonly #watch: Watch;
  #due: TimeValue | undefined;
  #interval = TimeValue.ZERO;
  #pending = 0;
  #timesSet = 0;
  #stopWatching: (() => void) | undefined;

  constructor(signal: NodeJS.Signals, read: () => TimeValue, watch: Watch) {
    this.#signal = signal;
    this.#read = read;
    this.#watch = watch;
  }

  /** Also counts the expiries that have passed unseen, and moves the timer on by as many. */
  get(): TimerSetting {
    const now = this.#read();
    if (this.#due?.le(now)) {
      const once = this.#interval.isZero();
      const count = once ? 1n : now.sub(this.#due).divmod(this.#interval)[0] + 1n;
      this.#pending = Math.min(this.#pending + Number(count), MAX_PENDING);
      this.#due = once ? undefined : this.#due.add(this.#interval.mul(count));
    }
    return { ...(this.#due ? { value: this.#due.sub(now), interval: this.#interval } : DISARMED) };
  }

  set({ value, interval }: TimerSetting): TimerSetting {
    const previous = this.get();
    this.#due = value.isZero() ? undefined : this.#read().add(value);
    this.#interval = interval;
    this.#timesSet++;
    this.#stopWatching?.();
    this.#watchFor(this.#pending > 0 ? TimeValue.ZERO : this.#due && value);
    return previous;
  }

  #watchFor(left: TimeValue | undefined): void {
    this.#stopWatching = left && this.#watch(left, this.#fire);
  }

  readonly #fire = (): void => {
    const { value } = this.get();
    const [count, timesSet] = [this.#pending, this.#timesSet];
    this.#pending = 0;
    this.#watchFor(this.#due && value);
    // A handler that sets the timer wants no more of the old one.
    for (let sent = 0; sent < count && timesSet === this.#timesSet; sent++) raise(this.#signal);
  };
}

/** Runs the handlers, or with none ends the process, on Windows too, which lacks these signals. */
function raise(signal: NodeJS.Signals): void {
  if (process.emit(signal, signal)) return;
  process.kill(process.pid, signal in constants.signals ? signal : "SIGKILL");
}

/** The emulated back end, with its three timers disarmed. */
export function makeEmulatedBackend(): Backend {
  const userTime = (): TimeValue => new TimeValue(0, process.cpuUsage().user);
  const real = new EmulatedTimer("SIGALRM", monotonic, watchRealTime);
  const virtual = new EmulatedTimer("SIGVTALRM", userTime, watchCpuTime);
  const prof = new EmulatedTimer("SIGPROF", cpuTime, watchCpuTime);
  const timer = (which: number): EmulatedTimer =>
    which === ITIMER_REAL ? real : which === ITIMER_VIRTUAL ? virtual : prof;
  return {
    name: "emulated",
    get: (which) => timer(which).get(),
    set: (which, setting) => timer(which).set(setting),
  };
}
