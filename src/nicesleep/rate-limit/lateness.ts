// Timers fire late, and a full bucket earns nothing meanwhile. At 1,000 a second with a burst of 1,
// timers that are 3 ms late would let only one take pass every 4 ms. To keep the rate, each take is
// served as of the moment when it would have come, had every timer been on time. How long ago that
// was is its lateness. Times are microseconds.
//
// If one take passes 3 ms late and its caller at once makes another, that one would have come 3 ms
// sooner. So it inherits 3 ms of lateness, and passes at once. It is then 2 ms late for its own turn,
// the next take is 1 ms late, and the one after that is on time.
import { int, type Int } from "../../value/internal.js";

/** The most lateness that a limiter makes up for. These are the 10 ms in the law of RateLimit. */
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

  /**
   * The lateness of the last pass, for a take that comes now. More than 10 ms after that pass it is
   * zero, since the caller was then not just waiting for the limiter.
   */
  inheritedAt(now: Int): number {
    if (this.#ofLastPass === 0 || this.isStrict) return 0;
    return int.gt(int.sub(now, this.#lastPassedAt), MOST_LATENESS) ? 0 : this.#ofLastPass;
  }

  /** A take's lateness: what it inherited plus its time in the line, up to 10 ms. */
  of({ cameAt, inherited }: Arrival, now: Int): number {
    if (this.isStrict) return 0;
    return Number(int.min(int.add(int.sub(now, cameAt), inherited), MOST_LATENESS));
  }

  /**
   * Notes how late a take passed. Its `wait` is zero or less: −3000 means that its turn was 3 ms ago.
   * But it cannot have passed before it came, so it is late by at most its own `lateness`.
   */
  notePass(now: Int, wait: Int, lateness: number): void {
    this.#lastPassedAt = now;
    this.#ofLastPass = Number(int.min(int.neg(wait), lateness));
  }

  /** A take has to wait for its turn, so the limiter has caught up. */
  noteWait(): void {
    this.#ofLastPass = 0;
  }
}
