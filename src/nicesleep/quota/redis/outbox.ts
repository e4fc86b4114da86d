// The ends of one key's jobs, until Redis has confirmed them. While one batch is on its way, the next
// is gathered. A batch that fails is kept, and is sent again before anything new is asked. So an
// outage adds no ends beyond those that it began with, and a call in it costs one command.
import type { Workload } from "../workload.js";
import { MOST_JOBS } from "./script.js";

/** The end of a job, or with a final cost of 0 the withdrawal of a ticket that no job used. */
export interface End {
  readonly id: string;
  readonly cost: number;
  readonly finalCost: number;
  /** After so many more tries by the timer, Redis need not hear of it. */
  triesLeft: number;
}

/** What an Outbox needs from its account. */
interface Sender {
  send(ends: readonly End[]): Promise<unknown>;
  /** A batch has been confirmed, or has failed. */
  afterReply(): void;
}

/** Sends ends in batches, and keeps those that fail. */
export class Outbox {
  readonly #sender: Sender;
  readonly #workload: Workload;
  readonly #onTheirWay = new Set<Promise<void>>();
  readonly #gathered: End[] = [];
  /** These wait for the next question, or for the account's timer. */
  readonly #kept: End[] = [];
  /** Whether a command has failed, so that Redis may hold tickets that nobody uses. */
  isInDoubt = false;

  constructor(sender: Sender, workload: Workload) {
    this.#sender = sender;
    this.#workload = workload;
  }

  get isEmpty(): boolean {
    return this.#onTheirWay.size + this.#kept.length === 0;
  }

  /** Sends these ends now, or after the batch that is on its way. */
  add(ends: readonly End[]): void {
    this.#gathered.push(...ends);
    if (this.#onTheirWay.size === 0) this.sendGathered();
  }

  /** Keeps these ends for the next `flush`. */
  keep(ends: readonly End[]): void {
    this.#kept.push(...ends);
  }

  sendGathered(): void {
    this.#sendAll(this.#gathered);
  }

  /** Sends all that is gathered or kept. */
  flush(): void {
    this.sendGathered();
    this.#sendAll(this.#kept);
  }

  /** Flushes, and counts that as a try of each end that was kept. For some it may be the last. */
  retry(isLastTry: (end: End) => boolean): void {
    for (const end of this.#kept) end.triesLeft = isLastTry(end) ? 0 : end.triesLeft - 1;
    this.flush();
  }

  /** Resolves once Redis has confirmed every end that failed. It stops at the first failure. */
  async clearDoubt(): Promise<void> {
    await Promise.all(this.#onTheirWay);
    while (this.#kept.length > 0) await this.#send(this.#kept.splice(-MOST_JOBS));
    this.isInDoubt = false;
  }

  #sendAll(ends: End[]): void {
    while (ends.length > 0) void this.#send(ends.splice(-MOST_JOBS));
  }

  /** The result may be left unhandled. */
  #send(batch: readonly End[]): Promise<void> {
    const sending: Promise<void> = this.#sender.send(batch).then(
      () => {
        this.#afterReply(sending);
      },
      (error: unknown) => {
        this.isInDoubt = true;
        this.keep(batch.filter(({ triesLeft }) => triesLeft > 0));
        this.#afterReply(sending);
        throw error;
      },
    );
    this.#onTheirWay.add(sending);
    this.#workload.noteSent(sending);
    return sending;
  }

  #afterReply(sending: Promise<void>): void {
    this.#onTheirWay.delete(sending);
    this.sendGathered();
    this.#sender.afterReply();
  }
}
