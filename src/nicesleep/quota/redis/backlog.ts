// A command that is in the client cannot be taken back. So a Quota with 30,000 keys sends a server no
// round while 500 commands are in flight. The rounds wait here, where an abort or an outage can still end them.
import type { Timeline } from "../../../hires/internal.js";
import { TimeValue } from "../../../value/index.js";
import { DeadlineTimeouts, type Connection } from "../../stores/timeouts.js";
import { Line } from "../../wait/line.js";
import type { Use } from "../lane.js";

const MOST_IN_FLIGHT = 500;

/** A command that asks for room. It may have to wait before it is sent. */
export interface Asking {
  /** Settles once the command has, or has been cancelled. */
  readonly done: Promise<unknown>;
  /** Takes the command back, unless it has been sent. */
  readonly cancel: () => void;
}

/** One Quota's commands that ask one server, or one node of a cluster, for room. */
export class Backlog {
  readonly connection: Connection;
  readonly deadlines: DeadlineTimeouts<Use>;
  /** Each entry sends one command. Nobody in this line has a signal. */
  readonly #unsent = new Line<() => void>({ afterAbort: () => undefined }, undefined);
  #inFlight = 0;

  constructor(connection: Connection, timeline: Timeline) {
    this.connection = connection;
    const progress = (): number => (this.#unsent.length > 0 ? connection.replies : 0);
    this.deadlines = new DeadlineTimeouts(timeline, progress);
  }

  /** Calls `send` as soon as one more command may be in flight. */
  ask(send: () => Promise<unknown>): Asking {
    let sending: Promise<unknown> | undefined;
    const place = this.#unsent.join(() => void (sending = this.count(send)), undefined);
    this.#sendWaiting();
    return {
      done: sending ?? place.passing.then(() => sending),
      cancel: () => {
        this.#unsent.pass(place, TimeValue.ZERO);
      },
    };
  }

  /** Calls `send` at once, and counts its command as in flight until it settles. */
  async count(send: () => Promise<unknown>): Promise<void> {
    const { unanswered } = this.connection;
    this.#inFlight++;
    try {
      await send();
    } catch (error) {
      // If those that wait were sent now, they would wait for another 5 s.
      if (this.connection.unanswered > unanswered) this.#unsent.failAll(error);
      throw error;
    } finally {
      this.#inFlight--;
      this.#sendWaiting();
    }
  }

  #sendWaiting(): void {
    for (let next; this.#inFlight < MOST_IN_FLIGHT && (next = this.#unsent.first);) {
      this.#unsent.pass(next, TimeValue.ZERO);
      next.entry();
    }
  }
}
