// Interval timers on the event loop, for where the kernel's are out of reach.
import { TimeValue } from "../../value/index.js";
import { cpuTime, cpuUsage, monotonic } from "../readings.js";
import { wakeAfter } from "../sleep/sleep.js";
import { waitOnTimer } from "../sleep/timeout.js";
import { DISARMED, ITIMER_REAL, ITIMER_VIRTUAL } from "./backend.js";
import type { Backend, TimerSetting } from "./backend.js";

/**
 * The most signals that can wait for their handlers. Node's pipe for real signals has room for as
 * many.
 */
const MAX_PENDING = 4096;

/** After handlers have run for this long, the event loop runs before the next signal is delivered. */
const HANDLER_TIME = new TimeValue(0, 5000);

/** The numbers of the signals on Linux and macOS. Windows has none, so its handlers get these. */
const USUAL_NUMBERS = { SIGALRM: 14, SIGVTALRM: 26, SIGPROF: 27 };

/** Calls `wake` when, or before, a clock has advanced by `left`. The result cancels it. */
type Watch = (left: TimeValue, wake: () => void) => () => void;

const watchRealTime: Watch = (left, wake) => wakeAfter(monotonic(), left, false, wake);

/**
 * No timer counts CPU time, so it is polled. On 4 cores, 100 ms of it take at least 25 ms, so that
 * is the next wait. A plain timer is used, since a precise sleep would itself use more CPU time.
 */
function watchCpuTime(cores: number): Watch {
  return (left, wake) => waitOnTimer(left.div(cores).clamp("4ms", "1h"), false, wake);
}

class EmulatedTimer {
  readonly #raise: () => void;
  readonly #read: () => TimeValue;
  readonly #watch: Watch;
  #due: TimeValue | undefined;
  #interval = TimeValue.ZERO;
  /** The signals that are due, and have not been delivered yet. */
  #pending = 0;
  #isRaising = false;
  #stopWatching: (() => void) | undefined;

  constructor(raise: () => void, read: () => TimeValue, watch: Watch) {
    this.#raise = raise;
    this.#read = read;
    this.#watch = watch;
  }

  /** The setting as of now. Each expiry since the last call becomes a pending signal first. */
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
    // When a handler sets or stops its own timer, the signals of the old setting are dropped.
    if (this.#isRaising) this.#pending = 0;
    this.#watchFor(value);
    return previous;
  }

  #watchFor(value: TimeValue): void {
    const left = this.#pending > 0 ? TimeValue.ZERO : this.#due && value;
    this.#stopWatching?.();
    this.#stopWatching = left && this.#watch(left, this.#fire);
  }

  readonly #fire = (): void => {
    this.get();
    this.#stopWatching = undefined;
    this.#isRaising = true;
    try {
      for (const end = monotonic().add(HANDLER_TIME); this.#pending > 0;) {
        this.#pending--;
        this.#raise();
        if (monotonic().gt(end)) break;
      }
    } finally {
      this.#isRaising = false;
      this.#watchFor(this.get().value);
    }
  };
}

/** The emulated back end, with its three timers disarmed. */
export function makeEmulatedBackend(node: NodeJS.Process): Backend {
  const os = node.getBuiltinModule("node:os");
  const numbers = { ...USUAL_NUMBERS, ...os.constants.signals };
  /** Runs the handlers, or with none ends the process, on Windows too, which lacks these signals. */
  const raise = (signal: NodeJS.Signals) => (): void => {
    if ((node as NodeJS.EventEmitter).emit(signal, signal, numbers[signal])) return;
    node.kill(node.pid, signal in os.constants.signals ? signal : "SIGKILL");
  };
  const watchCpu = watchCpuTime(os.availableParallelism());
  const userTime = (): TimeValue => new TimeValue(0, cpuUsage().user);
  const real = new EmulatedTimer(raise("SIGALRM"), monotonic, watchRealTime);
  const virtual = new EmulatedTimer(raise("SIGVTALRM"), userTime, watchCpu);
  const prof = new EmulatedTimer(raise("SIGPROF"), cpuTime, watchCpu);
  const timer = (which: number): EmulatedTimer =>
    which === ITIMER_REAL ? real : which === ITIMER_VIRTUAL ? virtual : prof;
  return {
    name: "emulated",
    get: (which) => timer(which).get(),
    set: (which, setting) => timer(which).set(setting),
  };
}
