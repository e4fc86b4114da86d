// Users close their Redis client after the last `run`, or after `idle()`. An end that has not reached
// Redis by then leaves its lease in use, so both wait for the ends, unless Redis has gone silent.
import type { RedisKey } from "../../stores/handle.js";
import { Silence } from "../../stores/silence.js";
import { Retries } from "./retries.js";

/** These waits give up after 250 ms of silence. */
const PATIENCE = { every: 25_000, checks: 10, keepsAlive: true };

/** Waits until the commands that give something back to Redis have succeeded or failed. */
export class Confirmations {
  /** Resolves once the commands so far have settled. Later ones, as of other keys, do not prolong that. */
  #all: Promise<unknown> = Promise.resolve();
  #added = 0;
  /** It counts in order, so one command that hangs stops it. */
  #settled = 0;
  readonly #ofIdle: Silence;
  readonly #ofLastJob = new Silence({ ...PATIENCE, progress: () => this.#settled });
  readonly retries = new Retries();

  constructor(store: RedisKey) {
    this.#ofIdle = new Silence({ ...PATIENCE, progress: () => store.replies });
  }

  get isEmpty(): boolean {
    return this.#settled === this.#added;
  }

  /** Counts a command until it succeeds or fails. Its failure is thereby handled. */
  add(command: Promise<unknown>): void {
    this.#added++;
    this.#all = Promise.allSettled([this.#all, command]).then(() => this.#settled++);
  }

  /** Waits for the ends so far, those that have failed too. Resolves to false if no replies come at all. */
  forIdle(): Promise<boolean> {
    return this.#drain(this.#ofIdle);
  }

  /** The same for a job's result. Replies about other keys are no reason to hold that back. */
  forLastJob(): Promise<boolean> {
    return this.#drain(this.#ofLastJob);
  }

  /** The job before is no longer the last, and this one will wait for both their ends. */
  noteStart(): void {
    for (const stop of this.#ofLastJob.waits.keys()) stop();
  }

  async #drain(silence: Silence): Promise<boolean> {
    if (!(await this.#wait(silence))) return false;
    if (this.retries.isEmpty) return true;
    this.retries.retry();
    // A retry that succeeds sends the ends of the other keys, which the second wait is for.
    return (await this.#wait(silence)) && (await this.#wait(silence));
  }

  #wait(silence: Silence): Promise<boolean> {
    return new Promise((resolve) => {
      const stop = (haveSettled = false): void => {
        silence.stop(stop);
        resolve(haveSettled);
      };
      if (!this.isEmpty) silence.start(stop);
      void this.#all.then(() => {
        stop(true);
      });
    });
  }
}
