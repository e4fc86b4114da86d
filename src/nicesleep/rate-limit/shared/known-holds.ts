// A store keeps a hold as spending, so every turn that is reserved later comes after the hold. But a
// turn that is reserved already does not move. The limiter itself must delay such a turn, for its
// own holds and for any that it finds in the store. Times are microseconds.
import { int, type Int } from "../../../value/internal.js";
import { later } from "../gcra.js";
import type { SharedBudget } from "./shared-budget.js";

/** The holds on a shared budget of which one limiter knows. */
export class KnownHolds {
  readonly #budget: SharedBudget;
  readonly #afterReply: () => void;
  #until: Int | undefined;
  #repliesAwaited = 0;

  /** `afterReply` is called whenever the store has answered or failed. */
  constructor(budget: SharedBudget, afterReply: () => void) {
    this.#budget = budget;
    this.#afterReply = afterReply;
  }

  /** Whether a reply that may bring a hold is still to come. Nobody may pass until then. */
  get isInDoubt(): boolean {
    return this.#repliesAwaited > 0;
  }

  /** This time, or the end of the holds if that is later. */
  delay(time: Int): Int {
    return later(this.#until, time);
  }

  /** Begins a hold of this length in the store. If the store fails, there is no hold. */
  async begin(micros: Int, now: Int): Promise<void> {
    this.#repliesAwaited++;
    try {
      const answer = this.#budget.hold(micros, now);
      if ("then" in answer) await answer;
      this.#until = this.delay(int.add(now, micros));
    } finally {
      this.#repliesAwaited--;
      this.#afterReply();
    }
  }

  /**
   * Looks for another limiter's hold. It cannot be told from other spending, so anything counts that
   * is spent beyond `ownSpent`, the time up to which this limiter's reservations reach.
   */
  async lookInStore(ownSpent: Int, now: Int): Promise<void> {
    this.#repliesAwaited++;
    // A failure counts as no debt, because the takes have their turns and need not fail.
    const debt = await this.#budget.readDebt(now).catch(() => 0);
    const spent = int.add(now, debt);
    if (int.gt(spent, ownSpent)) this.#until = this.delay(spent);
    this.#repliesAwaited--;
    this.#afterReply();
  }
}
