import type { RedisKey } from "../stores/handle.js";

/** More would only wait in the client, and on a cold script cache each would send the whole script. */
const MOST_QUESTIONS = 500;

/** A question that waits for another to be answered. */
interface Queued {
  readonly go: () => void;
  next?: Queued;
}

/** The way to Redis that all the keys of one Quota share. */
export class RedisLink {
  readonly store: RedisKey;
  #inFlight = 0;
  #first: Queued | undefined;
  #last: Queued | undefined;

  constructor(store: RedisKey) {
    this.store = store;
  }

  /** Calls `ask` at once, or if too many questions are in flight, in its turn. */
  async inTurn<Reply>(ask: () => Promise<Reply>): Promise<Reply> {
    if (this.#inFlight < MOST_QUESTIONS) this.#inFlight++;
    else await this.#queue();
    try {
      return await ask();
    } finally {
      this.#handOn();
    }
  }

  #queue(): Promise<void> {
    return new Promise((go) => {
      const queued = { go };
      if (this.#last) this.#last.next = queued;
      else this.#first = queued;
      this.#last = queued;
    });
  }

  #handOn(): void {
    const first = this.#first;
    if (first) first.go();
    else this.#inFlight--;
    this.#first = first?.next;
    if (!this.#first) this.#last = undefined;
  }
}
