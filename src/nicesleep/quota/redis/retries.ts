// The ends that could not be sent, over all the keys of one Quota. One timer serves them all, so an
// outage costs at most 10 commands in 5 s, however many keys it has hit.
import { Timeout } from "../../../hires/internal.js";

/** The time between retries, in microseconds. */
export const RETRY_EVERY = 5_000_000;

/** More than one key is tried, since on a cluster only some nodes may be down. */
const MOST_KEYS_TRIED = 10;

/** Once so many keys wait for a retry, further ones forget their unused leases. Each takes 3 kB. */
const MOST_KEYS = 1000;

/** One key's ends that wait for a retry. */
interface Unsent {
  /** Sends one batch, and rejects if that fails. */
  sendKept(): Promise<void>;
  /** Sends all of them. */
  flush(): void;
  /** Drops those that no longer matter, and counts one more period against the others. */
  age(): void;
}

/** Tries a few keys at a time while Redis fails, and sends the ends of all keys once it replies. */
export class Retries {
  /** A key that has been tried goes to the back. */
  readonly #keys = new Set<Unsent>();
  #timer: Timeout | undefined;

  get isEmpty(): boolean {
    return this.#keys.size === 0;
  }

  get isFull(): boolean {
    return this.#keys.size >= MOST_KEYS;
  }

  /** Notes whether a key has ends that wait for a retry. The timer keeps no process alive. */
  set(key: Unsent, isWaiting: boolean): void {
    if (isWaiting) this.#keys.add(key);
    else this.#keys.delete(key);
    if (this.#keys.size === 0) {
      this.#timer?.cancel();
      this.#timer = undefined;
    } else this.#timer ??= new Timeout(RETRY_EVERY, false, this.#onTimer);
  }

  retry(): void {
    const flushAll = (): void => {
      for (const key of this.#keys) key.flush();
    };
    for (const key of [...this.#keys].slice(0, MOST_KEYS_TRIED)) {
      key.sendKept().then(flushAll, () => undefined);
    }
  }

  readonly #onTimer = (): void => {
    this.#timer = new Timeout(RETRY_EVERY, false, this.#onTimer);
    for (const key of this.#keys) key.age();
    this.retry();
  };
}
