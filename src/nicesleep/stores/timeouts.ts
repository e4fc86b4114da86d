// How long a throttle waits for a Redis that does not reply.
//
// These waits are counted in checks, one every 100 ms, and not read from a clock. A process that blocks
// for a minute uses up only one check, and reads the replies that have come meanwhile before the next.
import { Timeout, type Timeline } from "../../hires/internal.js";
import type { Int } from "../../value/internal.js";
import type { Line } from "../wait/line.js";
import { asStoreError } from "./handle.js";

const CHECK_EVERY = 100_000;

/** A command may take 5 s. */
const CHECKS_OF_COMMAND = 50;

/** A call fails 0.8 to 0.9 s after its deadline, which leaves 0.1 s for timers that are late. */
const CHECKS_PAST_DEADLINE = 8;

/** A client keeps every command until its reply, so a silent server is sent only so many in 5 s. */
const MOST_WHILE_SILENT = 10;

/** A command that awaits its reply. */
interface Pending {
  /** The number of checks that came before it. */
  readonly sentAt: number;
  readonly reject: (error: unknown) => void;
}

/** Fails the commands of one client that have had no reply for 5 s. They may still run later. */
export class CommandTimeouts {
  /** The oldest comes first. */
  readonly #pending = new Set<Pending>();
  readonly #checker = new Checker(() => this.#check());
  #checks = 0;
  #lastSettledAt = 0;
  /** Whether a command has timed out, and the client has settled none since that one was sent. */
  isSilent = false;

  /** Calls `send`, and settles as it does. If it succeeds too late, `onLateReply` is called. */
  run<Reply>(send: () => Promise<Reply>, onLateReply?: () => void): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.isSilent && this.#pending.size >= MOST_WHILE_SILENT) throw noReply("for 5 s");
      const command = { sentAt: this.#checks, reject };
      this.#pending.add(command);
      this.#checker.start();
      send().then(
        (reply) => {
          if (this.#settle(command)) resolve(reply);
          else onLateReply?.();
        },
        (error: unknown) => {
          if (this.#settle(command)) command.reject(error);
        },
      );
    });
  }

  /** Returns whether the command was in time. */
  #settle(command: Pending): boolean {
    this.#lastSettledAt = this.#checks;
    this.isSilent = false;
    return this.#pending.delete(command);
  }

  #check(): boolean {
    this.#checks++;
    for (const command of this.#pending) {
      if (this.#checks - command.sentAt <= CHECKS_OF_COMMAND) break;
      this.isSilent ||= this.#lastSettledAt <= command.sentAt;
      this.#pending.delete(command);
      command.reject(noReply("for 5 s"));
    }
    return this.#pending.size > 0;
  }
}

/**
 * Fails the calls of one throttle that are still in a line nearly 1 s after their deadline. A throttle
 * refuses a call at its deadline if it can, so these can only be waiting for Redis.
 */
export class DeadlineTimeouts<Entry> {
  readonly #timeline: Timeline;
  readonly #isCatchingUp: (() => boolean) | undefined;
  readonly #lines = new Set<Line<Entry>>();
  readonly #checker = new Checker(() => this.#check());
  /** The throttle's time at each of the last checks, the oldest first. */
  #times: Int[] = [];

  /** A check does not count if `isCatchingUp` says that calls wait for this process, not for Redis. */
  constructor(timeline: Timeline, isCatchingUp?: () => boolean) {
    this.#timeline = timeline;
    this.#isCatchingUp = isCatchingUp;
  }

  /** Watches a line for as long as a call in it has a deadline. */
  watch(line: Line<Entry>): void {
    this.#lines.add(line);
    this.#checker.start();
  }

  /** Lets go of a line that is empty, before the next check would. */
  forget(line: Line<Entry>): void {
    this.#lines.delete(line);
  }

  #check(): boolean {
    const passed = this.#isCatchingUp?.() ? undefined : this.#noteTime();
    let error: Error | undefined;
    const overdue = (): Error => (error ??= noReply("in time for the call's maxWait"));
    for (const line of this.#lines) {
      if (passed !== undefined) line.expire(passed, overdue);
      if (line.nextDeadline === undefined) this.#lines.delete(line);
    }
    if (this.#lines.size === 0) this.#times = [];
    return this.#lines.size > 0;
  }

  /** Returns the time of eight checks ago, if there were so many. */
  #noteTime(): Int | undefined {
    try {
      this.#times.push(this.#timeline.micros());
    } catch {
      // The user's clock has failed. The throttle's next call reports that.
    }
    return this.#times.length > CHECKS_PAST_DEADLINE ? this.#times.shift() : undefined;
  }
}

/** Calls `check` every 100 ms, until it returns false. Its timer keeps no process alive. */
class Checker {
  readonly #check: () => boolean;
  #timer: Timeout | undefined;

  constructor(check: () => boolean) {
    this.#check = check;
  }

  readonly start = (): void => {
    if (this.#timer && !this.#timer.isLost) return;
    this.#timer?.cancel();
    this.#timer = new Timeout(CHECK_EVERY, false, () => {
      this.#timer = undefined;
      // No reply can be read while a test moves fake timers by a minute in one step. Like a block,
      // that must count as one check, so the next timer is set only afterwards.
      if (this.#check()) void Promise.resolve().then(this.start);
    });
  };
}

function noReply(howLong: string): Error {
  return asStoreError(new Error(`Redis has not replied ${howLong}`));
}
