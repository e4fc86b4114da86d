// How long a throttle waits for a Redis that does not reply.
import type { Timeline } from "../../hires/internal.js";
import type { Int } from "../../value/internal.js";
import type { Line } from "../wait/line.js";
import { Silence } from "./silence.js";

const CHECK_EVERY = 100_000;

/** A command may take 5 s. Its first check can come at once, so it gets one more than 50. */
const CHECKS_OF_COMMAND = 51;

/** A call fails 0.8 to 0.9 s after its deadline, which leaves 0.1 s for timers that are late. */
const CHECKS_PAST_DEADLINE = 8;

/** A client keeps every command until its reply, so a silent server is sent only so many in 5 s. */
const MOST_WHILE_SILENT = 10;

/**
 * One client's commands to one server, or to one node of a cluster. A command that has had no reply
 * for 5 s fails, but it may still run later.
 */
export class Connection {
  readonly #awaited = new Silence({ every: CHECK_EVERY, checks: CHECKS_OF_COMMAND });
  /** The commands that the client has not settled, those that have timed out included. */
  #inClient = 0;
  /** The scripts that are being sent whole. */
  readonly loading = new Set<string>();
  replies = 0;
  /** How many commands have failed after a wait in which no reply at all came. */
  unanswered = 0;
  /** Whether that has happened since the last reply. */
  isSilent = false;

  /** Calls `send`, and settles as it does. If it succeeds too late, `onLateReply` is called. */
  run<Reply>(send: () => Promise<Reply>, onLateReply?: () => void): Promise<Reply> {
    // A client that has dropped all its commands has no reply to bring. Redis may be back by now.
    if (this.#inClient === 0) this.isSilent = false;
    return new Promise((resolve, reject) => {
      const [awaited, repliesBefore] = [this.#awaited, this.replies];
      const isFull = this.isSilent && awaited.waits.size >= MOST_WHILE_SILENT;
      if (isFull) throw noReply("to earlier commands");
      const sentAt = awaited.checks;
      // A client may give up before we do, as `redis` 6 does after 5 s, and that is silence too.
      // But a failure within two checks may well be the server's own reply.
      const fail = (error = noReply("for 5 s")): void => {
        if (this.replies === repliesBefore && awaited.checks - sentAt > 1) {
          this.unanswered++;
          this.isSilent = true;
        }
        reject(error);
      };
      awaited.start(fail);
      this.#inClient++;
      send().then(
        (reply) => {
          this.#inClient--;
          this.replies++;
          this.isSilent = false;
          if (awaited.stop(fail)) resolve(reply);
          else onLateReply?.();
        },
        (error: unknown) => {
          this.#inClient--;
          if (awaited.stop(fail)) fail(error as Error);
        },
      );
    });
  }
}

/**
 * Fails the calls of one throttle that are still in a line nearly 1 s after their deadline. A throttle
 * refuses a call at its deadline if it can, so these can only be waiting for Redis.
 */
export class DeadlineTimeouts<Entry> {
  readonly #timeline: Timeline;
  readonly #lines = new Set<Line<Entry>>();
  readonly #nextCheck: Silence;
  /** The throttle's time at each of the last checks, the oldest first. */
  #times: Int[] = [];

  /** While `progress` changes, calls wait for this process and not for Redis, so no check counts. */
  constructor(timeline: Timeline, progress?: () => number) {
    this.#timeline = timeline;
    this.#nextCheck = new Silence({ every: CHECK_EVERY, checks: 1, progress });
  }

  /** Watches a line for as long as a call in it has a deadline. */
  watch(line: Line<Entry>): void {
    this.#lines.add(line);
    this.#nextCheck.start(this.#check);
  }

  readonly #check = (): void => {
    try {
      this.#times.push(this.#timeline.micros());
    } catch {
      // The user's clock has failed. The throttle's next call reports that.
    }
    const passed = this.#times.length > CHECKS_PAST_DEADLINE ? this.#times.shift() : undefined;
    let error: Error | undefined;
    const overdue = (): Error => (error ??= noReply("in time for the call's maxWait"));
    for (const line of this.#lines) {
      if (passed !== undefined) line.expire(passed, overdue);
      if (line.nextDeadline === undefined) this.#lines.delete(line);
    }
    if (this.#lines.size === 0) this.#times = [];
    else this.#nextCheck.start(this.#check);
  };
}

/** Gives an error the code by which a program can tell that the store has failed. */
export function asStoreError(error: Error): Error {
  return Object.assign(error, { code: "ERR_STORE" });
}

function noReply(howLong: string): Error {
  return asStoreError(new Error(`Redis has not replied ${howLong}`));
}
