// The ends of one key's jobs, until Redis has confirmed them. While one batch is on its way, the next
// is gathered. A batch that fails is kept, and is sent again before anything new is asked. So an
// outage adds no ends beyond those that it began with, and a call on this key costs at most two commands.
import type { Retries } from "./retries.js";
import { MOST_JOBS } from "./script.js";

/** The end of a job, or of a lease that no job used. */
export interface End {
  readonly id: string;
  readonly cost: number;
  /** It is `undefined` if no job used the lease. */
  readonly finalCost: number | undefined;
  /** After so many more periods of the retries' timer, Redis need not hear of it. */
  periodsLeft: number;
  isConfirmed?: true;
}

/** What an Outbox needs from its key's commands. */
interface Sender {
  send(ends: readonly End[]): Promise<unknown>;
  /** Notes that a batch awaits its reply, and handles its failure. */
  noteSent(sending: Promise<unknown>): void;
  /** Whether this end is worth only one more period of retries. */
  isGivenUp(end: End): boolean;
  /** Nothing is left to send or to confirm. */
  onEmpty(): void;
}

/** Sends ends in batches, and keeps those that fail. */
export class Outbox {
  readonly #sender: Sender;
  readonly #retries: Retries;
  readonly #onTheirWay = new Map<readonly End[], Promise<void>>();
  readonly #gathered: End[] = [];
  /** These wait for the next round on this key, or for the Quota's next retry. */
  #kept: End[] = [];
  /** Whether a command has failed or been overtaken. The next round then waits for all the ends. */
  mustConfirmFirst = false;

  constructor(sender: Sender, retries: Retries) {
    this.#sender = sender;
    this.#retries = retries;
  }

  get isEmpty(): boolean {
    return this.#onTheirWay.size + this.#kept.length === 0;
  }

  /** Call this as a command is sent. At its reply, the result gives the ends that it overtook. */
  watchOrder(): () => End[] {
    const ahead = [...this.#onTheirWay.keys()].flat();
    return () => ahead.filter((end) => !end.isConfirmed);
  }

  /** Sends these ends now, or after the batch that is on its way. */
  add(ends: readonly End[]): void {
    this.#gathered.push(...ends);
    if (this.#onTheirWay.size === 0) this.sendGathered();
  }

  /** Adds these ends for the next `flush`. */
  addLater(ends: readonly End[]): void {
    this.#kept.push(...ends);
    this.#afterChange();
  }

  sendGathered(): void {
    while (this.#gathered.length > 0) void this.#send(this.#gathered);
  }

  /** Sends one batch of the ends that are kept. The result may be left unhandled. */
  sendKept(): Promise<void> {
    return this.#send(this.#kept);
  }

  /** Sends all that is gathered or kept. */
  flush(): void {
    this.sendGathered();
    while (this.#kept.length > 0) void this.sendKept();
  }

  /** Drops the kept ends whose time is over, and counts one more period against the others. */
  age(): void {
    this.#kept = this.#kept.filter(({ periodsLeft }) => periodsLeft > 0);
    for (const end of this.#kept) {
      end.periodsLeft = this.#sender.isGivenUp(end) ? 0 : end.periodsLeft - 1;
    }
    this.#afterChange();
  }

  /** Resolves once Redis has confirmed every end that failed. It stops at the first failure. */
  async confirmAll(): Promise<void> {
    await Promise.all(this.#onTheirWay.values());
    while (this.#kept.length > 0) await this.sendKept();
    this.mustConfirmFirst = false;
  }

  /** Takes one batch out of a list, and sends it. */
  #send(from: End[]): Promise<void> {
    const batch = from.splice(-MOST_JOBS);
    const sending = this.#sender.send(batch).then(
      () => {
        for (const end of batch) end.isConfirmed = true;
        this.#afterReply(batch);
      },
      (error: unknown) => {
        // To forget an unused lease can only waste its cost, until its lease and `per` are over.
        const ends = batch.filter((end) => end.finalCost !== undefined || !this.#retries.isFull);
        this.mustConfirmFirst = true;
        this.#kept.push(...ends);
        this.#afterReply(batch);
        throw error;
      },
    );
    this.#onTheirWay.set(batch, sending);
    this.#sender.noteSent(sending);
    this.#afterChange();
    return sending;
  }

  #afterReply(batch: readonly End[]): void {
    this.#onTheirWay.delete(batch);
    this.sendGathered();
    this.#afterChange();
  }

  #afterChange(): void {
    this.#retries.set(this, this.#kept.length > 0);
    if (this.isEmpty) this.#sender.onEmpty();
  }
}
