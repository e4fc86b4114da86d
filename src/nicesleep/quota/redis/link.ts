// What all the keys of one Quota share on their way to Redis. Times are microseconds.
import { TimeValue } from "../../../value/index.js";
import { MILLION } from "../../../value/internal.js";
import type { RedisKey } from "../../stores/handle.js";
import { Line } from "../../wait/line.js";
import { Confirmations } from "./confirmations.js";
import { Retries } from "./retries.js";

/** More commands would only wait in the client. If Redis lacked the script, each would send all 6 kB. */
const MOST_IN_FLIGHT = 500;

/** A ticket may be used for 1 s after it was asked for. A sharer's hold can be missed for that long. */
export const USUAL_LIFE = MILLION;
export const LONGEST_LIFE = 5 * MILLION;

let idPrefix = "";
let idCount = 0;

/** A name that nothing else has, in any process. */
export function newId(): string {
  idPrefix ||= crypto.randomUUID().replaceAll("-", "").slice(-15);
  return idPrefix + (idCount++).toString(36);
}

/** A command that asks for room, and waits to be sent. */
interface Question {
  /** Hands over the ends that must be sent before it. It may be called more than once. */
  readonly prepare: () => void;
  readonly send: () => void;
}

/** Nobody in these lines has a signal. */
const newLine = <Entry>(): Line<Entry> => new Line({ afterAbort: () => undefined }, undefined);

/** Limits the commands in flight, and keeps what the keys have learned about the connection. */
export class RedisLink {
  readonly store: RedisKey;
  readonly confirmations = new Confirmations();
  readonly retries = new Retries();
  /** The life of the next tickets that are asked for. The lanes raise it while answers are slow. */
  ticketLife = USUAL_LIFE;
  #claimId: string | undefined;
  /** The oldest comes first. */
  readonly #inFlight = new Set<object>();
  /** These go before all questions, so that no question misses the room that an end makes. */
  readonly #ends = newLine<() => void>();
  readonly #questions = newLine<Question>();

  constructor(store: RedisKey) {
    this.store = store;
  }

  /** The name on this Quota's claims. It never changes, so a stale claim cannot block its own Quota. */
  get claimId(): string {
    return (this.#claimId ??= newId());
  }

  /** Calls `send`, which gives something back to Redis, as soon as one more command may be in flight. */
  giveBack<Reply>(send: () => Promise<Reply>): Promise<Reply> {
    if (this.#hasRoom) return this.#count(send);
    return new Promise((resolve) => {
      this.#ends.join(() => {
        resolve(this.#count(send));
      }, undefined);
    });
  }

  /** The same for a question. `ask` resolves to `undefined` if there was nothing to ask after all. */
  ask<Reply>(prepare: () => void, ask: () => Promise<Reply>): Promise<Reply> {
    return new Promise((resolve) => {
      const send = (): void => {
        resolve(this.#count(ask));
      };
      this.#questions.join({ prepare, send }, undefined);
      this.#sendWaiting();
    });
  }

  /** Sends the ends that have failed, and waits for all ends. Resolves to false if Redis is silent. */
  async drain(): Promise<boolean> {
    // During the first pass an end can fail, or a late answer can leave a ticket to withdraw.
    for (let passes = 2; passes > 0; passes--) {
      this.confirmations.add(this.retries.retry());
      if (!(await this.confirmations.forIdle())) return false;
    }
    // A retry that has succeeded has sent the ends of the other keys.
    return await this.confirmations.forIdle();
  }

  get #hasRoom(): boolean {
    return this.#inFlight.size < MOST_IN_FLIGHT;
  }

  /** Calls `send`, and counts its command as in flight until it settles. */
  async #count<Reply>(send: () => Promise<Reply>): Promise<Reply> {
    const command = {};
    this.#inFlight.add(command);
    try {
      const reply = await send();
      if (reply !== undefined) this.#forgetOlder(command);
      return reply;
    } finally {
      this.#inFlight.delete(command);
      this.#sendWaiting();
    }
  }

  /**
   * One connection answers in order. So a command that is older than one which has been answered is
   * on a slower node of a cluster. It no longer counts, or a stalled node would stop all the others.
   */
  #forgetOlder(command: object): void {
    if (!this.#inFlight.has(command)) return;
    for (const older of this.#inFlight) {
      if (older === command) break;
      this.#inFlight.delete(older);
    }
  }

  #sendWaiting(): void {
    for (let next; this.#hasRoom && (next = this.#ends.first);) {
      this.#ends.pass(next, TimeValue.ZERO);
      next.entry();
    }
    for (let next; this.#hasRoom && (next = this.#questions.first);) {
      next.entry.prepare();
      if (this.#inFlight.size >= MOST_IN_FLIGHT) return;
      this.#questions.pass(next, TimeValue.ZERO);
      next.entry.send();
    }
  }
}
