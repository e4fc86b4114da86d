// One share for a fleet. The turn is a Quota of 1, and the sleep is a hold on that Quota. At 25%, a
// process that has worked for 10 ms sets a hold of 30 ms, and then gives the turn back. So the next
// job starts 40 ms after its own did, in whichever process has waited longest.
import { TimeValue } from "../../value/index.js";
import type { RedisKey } from "./handle.js";

/** The part of a Quota in use. */
interface Turnstile {
  run(job: () => Promise<void>, options: { signal: AbortSignal }): Promise<void>;
  hold(time: TimeValue): Promise<void>;
  idle(options: { signal: AbortSignal }): Promise<void>;
}

/** A `redisStore` brings the Quota, so that a bundle without one leaves that class out. */
export interface FleetStore extends RedisKey {
  newQuotaOfOne(): Turnstile;
}

/** Who is told the answer to `ask`. */
interface FleetOwner {
  onGrant(): void;
  onError(error: unknown): void;
}

/** A call of the Quota's `run`, whose job lasts until the turn is given back. */
interface Request {
  readonly stop: AbortController;
  /** Ends that job. It is set once the turn has been granted. */
  release?: () => void;
}

/** One NiceSleep's place in a fleet. */
export class Fleet {
  readonly #quota: Turnstile;
  readonly #owner: FleetOwner;
  #request: Request | undefined;

  constructor(store: FleetStore, owner: FleetOwner) {
    this.#quota = store.newQuotaOfOne();
    this.#owner = owner;
  }

  /** Whether this process has the turn, or has asked for it. */
  get isWanted(): boolean {
    return this.#request !== undefined;
  }

  /** Asks for the turn, unless it has already. Returns whether this process has it. */
  ask(): boolean {
    this.#request ??= this.#newRequest();
    return this.#request.release !== undefined;
  }

  /** Gives back the turn, and lets no job start for `hold`. */
  giveBack(hold = TimeValue.ZERO): void {
    const request = this.#request;
    this.#request = undefined;
    // Redis gets the two commands in this order. If it misses the hold, this process still sleeps.
    if (!hold.isZero()) this.#quota.hold(hold).catch(() => undefined);
    if (request?.release) request.release();
    else request?.stop.abort();
  }

  /** Resolves when Redis knows that the turn is free, or after 250 ms, as a new call may want it. */
  idle(): Promise<void> {
    return this.#quota.idle({ signal: AbortSignal.timeout(250) }).catch(() => undefined);
  }

  #newRequest(): Request {
    const request: Request = { stop: new AbortController() };
    const keepTurn = (): Promise<void> =>
      new Promise((release) => {
        request.release = release;
        this.#owner.onGrant();
      });
    this.#quota.run(keepTurn, request.stop).catch((error: unknown) => {
      if (this.#request !== request) return;
      this.#request = undefined;
      this.#owner.onError(error);
    });
    return request;
  }
}
