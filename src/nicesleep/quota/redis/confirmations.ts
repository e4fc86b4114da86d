// Users close their Redis client after the last `run`, or after `idle()`. An end that has not reached
// Redis by then leaves its lease in use, so both wait for the ends, unless Redis has gone silent.
import { Timeout } from "../../../hires/internal.js";
import type { RedisKey } from "../../stores/handle.js";

/**
 * Silence is ten timers of 25 ms in a row without a sign of life. A process that blocks for a second
 * uses up only one of them, and reads the replies that have come meanwhile before the next.
 */
const CHECK_EVERY = 25_000;
const SILENT_CHECKS = 10;

/** A wait for the commands up to one number. Later ones, as of other keys, must not prolong it. */
interface Wait {
  readonly upTo: number;
  readonly stop: (haveSettled: boolean) => void;
}

/** Numbers the commands that give something back to Redis, and waits until they have settled. */
export class Confirmations {
  readonly #store: RedisKey;
  #last = 0;
  /** Every command up to this number has succeeded or failed. */
  #settledUpTo = 0;
  readonly #pending = new Set<number>();
  /** The oldest comes first, and so has the lowest `upTo`. */
  readonly #waits = new Set<Wait>();
  #waitOfLastJob: Wait | undefined;

  constructor(store: RedisKey) {
    this.#store = store;
  }

  get isEmpty(): boolean {
    return this.#pending.size === 0;
  }

  /** Counts a command as pending until it succeeds or fails. Its failure is thereby handled. */
  add(command: Promise<unknown>): void {
    const number = ++this.#last;
    const settle = (): void => {
      this.#pending.delete(number);
      while (this.#settledUpTo < this.#last && !this.#pending.has(this.#settledUpTo + 1)) {
        this.#settledUpTo++;
      }
      for (const wait of this.#waits) {
        if (wait.upTo > this.#settledUpTo) break;
        wait.stop(true);
      }
    };
    this.#pending.add(number);
    command.then(settle, settle);
  }

  /** Resolves to true once the commands so far have settled, or to false if no replies come at all. */
  forIdle(): Promise<boolean> {
    return new Promise((resolve) => this.#wait(() => this.#store.replies, resolve));
  }

  /** The same for a job's result. Replies about other keys are no reason to hold that back. */
  forLastJob(): Promise<boolean> {
    return new Promise((resolve) => {
      this.#waitOfLastJob = this.#wait(() => this.#settledUpTo, resolve);
    });
  }

  /** The job before is no longer the last, and this one will wait for both their ends. */
  noteStart(): void {
    this.#waitOfLastJob?.stop(false);
    this.#waitOfLastJob = undefined;
  }

  /** A change in `progress` is a sign of life. */
  #wait(progress: () => number, resolve: Wait["stop"]): Wait {
    let timeout: Timeout | undefined;
    const stop = (haveSettled: boolean): void => {
      timeout?.cancel();
      this.#waits.delete(wait);
      resolve(haveSettled);
    };
    const check = (checksLeft: number): void => {
      const before = progress();
      timeout = new Timeout(CHECK_EVERY, true, () => {
        if (progress() !== before) check(SILENT_CHECKS);
        else if (checksLeft > 1) check(checksLeft - 1);
        else stop(false);
      });
    };
    const wait = { upTo: this.#last, stop };
    this.#waits.add(wait);
    if (this.isEmpty) stop(true);
    else check(SILENT_CHECKS);
    return wait;
  }
}
