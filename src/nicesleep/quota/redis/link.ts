// What all the keys of one Quota share on their way to Redis. Times are microseconds.
import type { Timeline } from "../../../hires/internal.js";
import { TimeValue } from "../../../value/index.js";
import { MILLION } from "../../../value/internal.js";
import type { RedisKey } from "../../stores/handle.js";
import { DeadlineTimeouts } from "../../stores/timeouts.js";
import { Line } from "../../wait/line.js";
import type { Use } from "../lane.js";
import { Confirmations } from "./confirmations.js";
import { Retries } from "./retries.js";

/** More commands that ask for room would only wait in the client, from where none can be taken back. */
const MOST_IN_FLIGHT = 500;

/** A job may start on a lease for 1 s after it was asked for. A sharer's hold can be missed for that long. */
export const USUAL_MAX_AGE = MILLION;
export const HIGHEST_MAX_AGE = 5 * MILLION;

/** A command that asks for room. It may have to wait before it is sent. */
export interface Asking {
  /** Settles once the command has, or has been cancelled. */
  readonly done: Promise<unknown>;
  /** Takes the command back, unless it has been sent. */
  readonly cancel: () => void;
}

/** Limits the commands in flight, and keeps what the keys have learned about the connection. */
export class RedisLink {
  readonly store: RedisKey;
  readonly confirmations: Confirmations;
  readonly deadlines: DeadlineTimeouts<Use>;
  readonly retries = new Retries();
  /** How long a job may start on the next leases that are asked for. It rises while replies are slow. */
  maxAge = USUAL_MAX_AGE;
  #claimId: string | undefined;
  /** The oldest comes first. */
  readonly #inFlight = new Set<object>();
  /** Each entry sends one command. Nobody in this line has a signal. */
  readonly #unsent = new Line<() => void>({ afterAbort: () => undefined }, undefined);
  #repliesAtLastCheck = 0;

  constructor(store: RedisKey, timeline: Timeline) {
    this.store = store;
    this.confirmations = new Confirmations(store);
    this.deadlines = new DeadlineTimeouts(timeline, () => this.#checkBacklog());
  }

  /** The name on this Quota's claims. It never changes, so a stale claim cannot block its own Quota. */
  get claimId(): string {
    return (this.#claimId ??= this.store.newId());
  }

  /**
   * Calls `send` as soon as one more command may be in flight. `send` resolves to `undefined` if it
   * had nothing to ask after all.
   */
  ask(send: () => Promise<unknown>): Asking {
    let sending: Promise<unknown> | undefined;
    const place = this.#unsent.join(() => void (sending = this.#count(send)), undefined);
    this.#sendWaiting();
    return {
      done: sending ?? place.passing.then(() => sending),
      cancel: () => {
        this.#unsent.pass(place, TimeValue.ZERO);
      },
    };
  }

  /**
   * Notes a command that gives something back, and handles its failure. It counts as in flight, but
   * it has not had to wait, because the client may be closed at any moment.
   */
  noteEnd(command: Promise<unknown>): void {
    this.confirmations.add(command);
    this.#count(() => command.then(() => true)).catch(() => undefined);
  }

  /** Waits until Redis has confirmed the last job's end, and then for the ends that failed before. */
  async afterLastJob(): Promise<void> {
    const { confirmations, retries, store } = this;
    const repliesBefore = store.replies;
    const isUp = (await confirmations.forLastJob()) && store.replies > repliesBefore;
    if (!isUp || retries.isEmpty) return;
    confirmations.add(retries.retry());
    // A retry that has succeeded has sent the ends of the other keys.
    if (await confirmations.forLastJob()) await confirmations.forLastJob();
  }

  /** Sends the ends that have failed, and waits for all ends. Resolves to false if Redis is silent. */
  async drain(): Promise<boolean> {
    // During the first pass an end can fail, or a late reply can leave a lease to give back.
    for (let passes = 2; passes > 0; passes--) {
      this.confirmations.add(this.retries.retry());
      if (!(await this.confirmations.forIdle())) return false;
    }
    // A retry that has succeeded has sent the ends of the other keys.
    return await this.confirmations.forIdle();
  }

  /** Whether commands wait to be sent, although Redis has replied since this was last called. */
  #checkBacklog(): boolean {
    const before = this.#repliesAtLastCheck;
    this.#repliesAtLastCheck = this.store.replies;
    return this.#unsent.length > 0 && this.store.replies > before;
  }

  /** Calls `send`, and counts its command as in flight until it settles. */
  async #count(send: () => Promise<unknown>): Promise<void> {
    const command = {};
    this.#inFlight.add(command);
    try {
      if ((await send()) !== undefined) this.#forgetOlder(command);
    } catch (error) {
      // If those that wait were sent now, they would wait for another 5 s.
      if (this.store.isSilent) this.#unsent.failAll(error);
      throw error;
    } finally {
      this.#inFlight.delete(command);
      this.#sendWaiting();
    }
  }

  /**
   * One connection replies in order. So a command that is older than one which has its reply is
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
    for (let next; this.#inFlight.size < MOST_IN_FLIGHT && (next = this.#unsent.first);) {
      this.#unsent.pass(next, TimeValue.ZERO);
      next.entry();
    }
  }
}
