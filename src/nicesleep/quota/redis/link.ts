// What all the keys of one Quota share on their way to Redis. Times are microseconds.
import { TimeValue } from "../../../value/index.js";
import { MILLION } from "../../../value/internal.js";
import type { RedisKey } from "../../stores/handle.js";
import { Line } from "../../wait/line.js";

/** More would only wait in the client, and on a cold script cache each would send the whole script. */
const MOST_QUESTIONS = 500;

/** How long after the asking a ticket may be used, as a sharer may have begun a hold since. */
export const USUAL_LIFE = MILLION;
const LONGEST_LIFE = 5 * MILLION;

const ids = { prefix: "", count: 0 };

/** A name that nothing else has, in any process. */
export function newId(): string {
  ids.prefix ||= crypto.randomUUID().replaceAll("-", "").slice(-15);
  return ids.prefix + (ids.count++).toString(36);
}

/** Limits the questions in flight, and learns how slow their answers are. */
export class RedisLink {
  readonly store: RedisKey;
  /** The life of the next tickets that are asked for. */
  ticketLife = USUAL_LIFE;
  #claimId: string | undefined;
  /** The oldest comes first. */
  readonly #inFlight = new Set<object>();
  /** The questions that wait for others to be answered. None has a signal. */
  readonly #waiting = new Line<object>({ afterAbort: () => undefined }, undefined);

  constructor(store: RedisKey) {
    this.store = store;
  }

  /** It never changes, so a claim that could not be taken back does not block its own Quota. */
  get claimId(): string {
    return (this.#claimId ??= newId());
  }

  /** The next tickets get twice the life, or nothing would ever start over a slow connection. */
  noteTooLate(life: number): void {
    this.ticketLife = Math.min(2 * life, LONGEST_LIFE);
  }

  noteInTime(): void {
    this.ticketLife = USUAL_LIFE;
  }

  /** Calls `ask` in its turn. That resolves to `undefined` if there was nothing to ask after all. */
  async inTurn<Reply>(ask: () => Promise<Reply>): Promise<Reply> {
    const question = {};
    if (this.#inFlight.size >= MOST_QUESTIONS) {
      await this.#waiting.join(question, undefined).passing;
    }
    this.#inFlight.add(question);
    try {
      const reply = await ask();
      if (reply !== undefined) this.#forgetOlder(question);
      return reply;
    } finally {
      this.#inFlight.delete(question);
      this.#letNextGo();
    }
  }

  /** One connection answers in order. So older questions are on a slow node, and must not stop the others. */
  #forgetOlder(question: object): void {
    if (!this.#inFlight.has(question)) return;
    for (const older of this.#inFlight) {
      if (older === question) break;
      this.#inFlight.delete(older);
    }
  }

  #letNextGo(): void {
    for (let next; this.#inFlight.size < MOST_QUESTIONS && (next = this.#waiting.first);) {
      this.#inFlight.add(next.entry);
      this.#waiting.pass(next, TimeValue.ZERO);
    }
  }
}
