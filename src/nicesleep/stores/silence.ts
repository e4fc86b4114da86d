// Every wait for a Redis that does not reply is counted here: in checks, and not by a clock. A process
// that blocks for a minute uses up only one check, and reads the replies that have come before the next.
import { Timeout } from "../../hires/internal.js";

interface Rule {
  /** The microseconds between two checks. */
  readonly every: number;
  /** A wait is given up at this many checks in a row with no sign of life. */
  readonly checks: number;
  /** A change in this number is a sign of life. Without it, there is none. */
  readonly progress?: (() => number) | undefined;
  /** Whether the timer keeps the process alive. */
  readonly keepsAlive?: boolean;
}

/** Any number of waits under one rule, on one timer. Each wait is the function that gives it up. */
export class Silence {
  readonly #rule: Rule;
  /** For each wait, the number of checks that came before it. The oldest comes first. */
  readonly waits = new Map<() => void, number>();
  #timer: Timeout | undefined;
  #checksAtLastSign = 0;
  checks = 0;

  constructor(rule: Rule) {
    this.#rule = rule;
  }

  /** Begins a wait, unless it is under way. */
  start(giveUp: () => void): void {
    if (!this.waits.has(giveUp)) this.waits.set(giveUp, this.checks);
    this.#setTimer();
  }

  /** Ends a wait, and returns whether that was before it was given up. */
  stop(giveUp: () => void): boolean {
    return this.waits.delete(giveUp);
  }

  readonly #setTimer = (): void => {
    if (this.#timer?.isLost === false || this.waits.size === 0) return;
    const { every, progress, keepsAlive = false } = this.#rule;
    const before = progress?.();
    this.#timer?.cancel();
    this.#timer = new Timeout(every, keepsAlive, () => {
      this.#check(progress?.() !== before);
      // No reply can be read while a test moves fake timers by a minute in one step. Like a block,
      // that must count as one check, so the next timer is set only afterwards.
      this.#timer = undefined;
      void Promise.resolve().then(this.#setTimer);
    });
  };

  #check(hasSignOfLife: boolean): void {
    this.checks++;
    if (hasSignOfLife) this.#checksAtLastSign = this.checks;
    for (const [giveUp, since] of this.waits) {
      if (this.checks - Math.max(since, this.#checksAtLastSign) < this.#rule.checks) break;
      this.waits.delete(giveUp);
      giveUp();
    }
  }
}
