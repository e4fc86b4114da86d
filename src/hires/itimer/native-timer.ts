// One of the kernel's timers, held back so that its signals cannot pile up.
//
// Unix merges the signals that a process has not handled yet. Node does not: it writes each to one
// pipe, which the event loop reads. A timer of 500 µs fills that pipe in a block of 2 s, and Node
// then loses every signal, SIGTERM included. And Node reads on while the pipe has 32 signals or
// more, so a slow handler keeps the event loop from all other work.
//
// So while the signal has a handler, the kernel gets one shot at a time, and the next only when the
// event loop has run. With no handler nothing is written to the pipe, and the kernel gets the whole
// setting, so that it can end an endless loop.
import { TimeValue } from "../../value/index.js";
import { afterEventLoop } from "../sleep/timeout.js";
import { DISARMED, type Timer, type TimerSetting } from "./backend.js";
import { Schedule } from "./schedule.js";

/** The shortest time that the kernel takes, as zero would stop its timer. */
const AT_ONCE = new TimeValue(0, 1);

/**
 * The most shots between two iterations of the event loop, for blocking code that sets the timer
 * again and again. The three timers together stay under Node's 32 signals.
 */
const MAX_SHOTS = 8;

/** One of the kernel's timers, as it is. */
export interface KernelTimer extends Timer {
  readonly signal: NodeJS.Signals;
  /** The clock that it counts. */
  readonly now: () => TimeValue;
  /** How late it may fire. The program has not missed what expires meanwhile, so that does not merge. */
  readonly lateness: TimeValue;
}

/** Wraps a timer of the kernel. */
export class NativeTimer implements Timer {
  readonly #node: NodeJS.Process;
  readonly #signal: NodeJS.Signals;
  readonly #kernel: KernelTimer;
  readonly #schedule: Schedule;
  /** Whether the kernel was given a shot, and has not been asked since whether it fired. */
  #isShotOut = false;
  /** The shots that were seen to have fired since the event loop last ran. */
  #recentShots = 0;
  #followsProcess = false;

  constructor(node: NodeJS.Process, kernel: KernelTimer) {
    this.#node = node;
    this.#signal = kernel.signal;
    this.#kernel = kernel;
    this.#schedule = new Schedule(kernel.now);
  }

  get(): TimerSetting {
    const setting = this.#kernel.get();
    if (setting.value.isZero()) {
      const isBetweenShots = this.#schedule.repeats || this.#recentShots >= MAX_SHOTS;
      return isBetweenShots ? this.#schedule.get() : setting;
    }
    return this.#isShotOut ? { ...setting, interval: this.#schedule.interval } : setting;
  }

  set(setting: TimerSetting): TimerSetting {
    if (!this.#followsProcess) this.#followProcess();
    const previous = this.get();
    this.#takeBackShot();
    this.#schedule.set(setting);
    this.#arm();
    return previous;
  }

  #followProcess(): void {
    this.#followsProcess = true;
    const events: NodeJS.EventEmitter = this.#node;
    const matters = (event: unknown, listener: unknown): boolean =>
      event === this.#signal && listener !== this.#onSignal && !this.#schedule.isEmpty;
    events.on("newListener", (event, listener) => {
      if (!matters(event, listener)) return;
      if (!this.#isShotOut) this.#giveShot();
      // The new handler is not in the list yet, and may be put at its front.
      void Promise.resolve().then(() => {
        this.#placeListener();
      });
    });
    events.on("removeListener", (event, listener) => {
      if (!matters(event, listener) || this.#isHandled()) return;
      this.#takeBackShot();
      // What expired while there was a handler must not end the process.
      this.#schedule.dropDue();
      this.#giveWholeSetting();
    });
    // Node drops its signal handlers on the way out, so a timer still armed would kill the process.
    events.once("exit", () => this.set(DISARMED));
  }

  #isHandled(): boolean {
    return this.#node.listeners(this.#signal).some((listener) => listener !== this.#onSignal);
  }

  #arm(): void {
    if (this.#isHandled()) this.#giveShot();
    else this.#giveWholeSetting();
  }

  #giveWholeSetting(): void {
    const { isEmpty, interval } = this.#schedule;
    const value = TimeValue.max([this.#schedule.timeToFirst(), AT_ONCE]);
    this.#placeListener();
    this.#kernel.set(isEmpty ? DISARMED : { value, interval });
  }

  /** Gives the kernel the first expiry alone, or nothing if it has had too many shots. */
  #giveShot(): void {
    this.#isShotOut = !this.#schedule.isEmpty && this.#recentShots < MAX_SHOTS;
    this.#placeListener();
    const value = this.#isShotOut ? this.#schedule.timeToFirst() : TimeValue.ZERO;
    this.#kernel.set({ value, interval: TimeValue.ZERO });
    // An expiry that has come cannot wait for a timer: in an idle process, CPU time stands still.
    if (this.#isShotOut && value.isZero()) this.#node.kill(this.#node.pid, this.#signal);
  }

  /** Stops a shot that is out. If it has fired already, its expiry has had its signal. */
  #takeBackShot(): void {
    if (!this.#isShotOut) return;
    this.#isShotOut = false;
    if (!this.#kernel.set(DISARMED).value.isZero()) return;
    this.#schedule.dropFirst();
    this.#countShot();
  }

  /** Counts a shot that has fired, and arms the next when the event loop has run. */
  #countShot(): void {
    if (++this.#recentShots > 1) return;
    afterEventLoop(() => {
      this.#recentShots = 0;
      if (!this.#isShotOut && !this.#schedule.isEmpty) this.#arm();
    });
  }

  /**
   * `#onSignal` listens only while a shot is out and another will follow. It is first, so that a
   * handler that throws cannot stop the timer. It is gone while the handlers run, because packages
   * such as signal-exit count the listeners then, to see whether the signal should end the process.
   */
  #placeListener(): void {
    this.#node.off(this.#signal, this.#onSignal);
    if (!this.#isShotOut || !this.#schedule.repeats) return;
    this.#node.prependListener(this.#signal, this.#onSignal);
  }

  /** The handlers are about to run, also for the expiries that were missed. The signal may also be from `kill`. */
  readonly #onSignal = (): void => {
    this.#takeBackShot();
    this.#schedule.dropDue(this.#kernel.lateness);
    if (this.#recentShots === 0) this.#countShot();
    this.#placeListener();
    // Bun emits no `removeListener`, so there this listener can outlast the handlers.
    if (!this.#isHandled()) this.#node.kill(this.#node.pid, this.#signal);
  };
}
