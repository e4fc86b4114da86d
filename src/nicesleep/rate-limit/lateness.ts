// Timers fire late, and a full bucket overflows meanwhile. To keep the rate all the same, a take is
// served as of the moment when it would have been, had every timer been on time. Times are
// microseconds. If one take passes 3 ms late and its caller at once makes another, that one would
// have come 3 ms sooner, so it inherits 3 ms of lateness.
import { int, type Int } from "../../value/internal.js";

/** The most lateness that a limiter makes up for. */
export const MOST_LATENESS = 10_000;

/** When a take came, and the lateness that it then inherited. */
export interface Arrival {
  readonly cameAt: Int;
  readonly inherited: number;
}

/** Hands lateness on from one take to the next. */
export class Lateness {
  /** Whether no lateness is made up for. */
  isStrict: boolean;
  #lastPassedAt: Int = 0;
  #ofLastPass = 0;

  constructor(isStrict: boolean) {
    this.isStrict = isStrict;
  }

  /** What a take that comes now inherits. A quiet time ends it. */
  inheritedAt(now: Int): number {
    if (this.#ofLastPass === 0 || this.isStrict) return 0;
    return int.gt(int.sub(now, this.#lastPassedAt), MOST_LATENESS) ? 0 : this.#ofLastPass;
  }

  /** How long ago a take would have come, had the limiter been on time. */
  of({ cameAt, inherited }: Arrival, now: Int): number {
    if (this.isStrict) return 0;
    return Number(int.min(int.add(int.sub(now, cameAt), inherited), MOST_LATENESS));
  }

  /** A take passed late by the time since its turn, or since it would have come if that is less. */
  notePass(now: Int, wait: Int, lateness: number): void {
    this.#lastPassedAt = now;
    this.#ofLastPass = Number(int.min(int.neg(wait), lateness));
  }

  /** A take has to wait for its turn, so the limiter has caught up. */
  noteWait(): void {
    this.#ofLastPass = 0;
  }
}
