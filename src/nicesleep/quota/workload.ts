import { Timeout } from "../../hires/internal.js";

/** The longest wait for Redis to confirm ends, in microseconds, so that an outage holds up no result. */
const LONGEST_CONFIRMATION = 250_000;

/** A promise that many can await, and the way to resolve it. */
interface Latch {
  readonly opened: Promise<void>;
  readonly open: () => void;
}

/** A wait for the commands up to one number. Later ones, as of other keys, must not prolong it. */
interface Confirming extends Latch {
  readonly timeout: Timeout;
  readonly upTo: number;
  left: number;
}

function newLatch(): Latch {
  let open!: () => void;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

/** Counts what one Quota has in hand over all its keys, and tells when that is done. */
export class Workload {
  waiting = 0;
  running = 0;
  /** The commands that give something back to Redis, and are still on their way. */
  unconfirmed = 0;
  #sent = 0;
  #idling: Latch | undefined;
  #confirming: Confirming | undefined;

  /** Whether no call waits or runs. */
  get isIdle(): boolean {
    return this.waiting + this.running === 0;
  }

  noteJoin(): void {
    this.waiting++;
  }

  /** A call that starts does so before it leaves the line, so no idle moment lies between. */
  noteLeave(): void {
    this.waiting--;
    this.#tellIfIdle();
  }

  /** The job before is no longer the last, and this one will wait for both their ends. */
  noteStart(): void {
    this.running++;
    this.#stopConfirming();
  }

  noteEnd(): void {
    this.running--;
    this.#tellIfIdle();
  }

  /** Counts a command as unconfirmed until it succeeds or fails. */
  noteSent(command: Promise<unknown>): void {
    const number = ++this.#sent;
    const noteReply = (): void => {
      const confirming = this.#confirming;
      this.unconfirmed--;
      if (confirming && number <= confirming.upTo && --confirming.left === 0) {
        this.#stopConfirming();
      }
    };
    this.unconfirmed++;
    command.then(noteReply, noteReply);
  }

  /** Resolves at the next idle moment. It is `undefined` if that is now. */
  untilIdle(): Promise<void> | undefined {
    return this.isIdle ? undefined : (this.#idling ??= newLatch()).opened;
  }

  /** Resolves when Redis has replied, a job starts or time is up. With nothing sent it is `undefined`. */
  untilConfirmed(): Promise<void> | undefined {
    if (this.unconfirmed === 0) return undefined;
    const stop = (): void => {
      this.#stopConfirming();
    };
    const wait = this.#confirming ?? {
      ...newLatch(),
      timeout: new Timeout(LONGEST_CONFIRMATION, true, stop),
    };
    this.#confirming = { ...wait, upTo: this.#sent, left: this.unconfirmed };
    return wait.opened;
  }

  #tellIfIdle(): void {
    if (!this.isIdle) return;
    this.#idling?.open();
    this.#idling = undefined;
  }

  #stopConfirming(): void {
    this.#confirming?.timeout.cancel();
    this.#confirming?.open();
    this.#confirming = undefined;
  }
}
