// A store keeps a hold as spending, so every turn that is reserved later comes after the hold. But a
// turn that is reserved already does not move. The limiter itself must delay such a turn, for its
// own holds and for any that it finds in the store. Its own apply even if the store fails. Times are microseconds.
import { int, type Int } from "../../../value/internal.js";
import { later } from "../gcra.js";
import type { SharedBudget } from "./shared-budget.js";

/** The holds on a shared budget of which one limiter knows. */
export class KnownHolds {
  readonly #budget: SharedBudget;
  readonly #afterChange: () => void;
  #until: Int | undefined;
  #ownUntil: Int | undefined;
  #repliesAwaited = 0;

  /** `afterChange` is called when a hold begins, and when a look in the store has ended. */
  constructor(budget: SharedBudget, afterChange: () => void) {
    this.#budget = budget;
    this.#afterChange = afterChange;
  }

  /** Whether a reply that may bring a hold is still to come. Nobody may pass until then. */
  get isInDoubt(): boolean {
    return this.#repliesAwaited > 0;
  }

  /** This time, or the end of the holds if that is later. */
  delay(time: Int): Int {
    return later(this.#until, time);
  }

  /** The end of this limiter's own hold, if it is in one and the store is one that can fail. */
  ownUntil(now: Int): Int | undefined {
    const until = later(this.#ownUntil, now);
    return this.#budget.isRemote && int.gt(until, now) ? until : undefined;
  }

  /** Begins a hold of this length, here at once and then in the store. */
  async begin(micros: Int, now: Int): Promise<void> {
    const answer = this.#budget.hold(micros, now);
    this.#ownUntil = later(this.#ownUntil, int.add(now, micros));
    this.#until = this.delay(this.#ownUntil);
    this.#afterChange();
    await answer;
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
    this.#afterChange();
  }
}
