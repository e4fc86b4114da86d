// A key's limit, kept in this process. A job's cost is in use from its start until `per` after its
// end. With a limit of 2 and a `per` of 10 s, say that two jobs start at 0, and end at 1 s and 3 s.
// The next two may then start at 11 s and 13 s. If a timer is late, they just start that much later.
import { int, microsOf, type Int } from "../../value/internal.js";
import { tooLongAWait } from "../wait/max-wait.js";
import { Lane, type Outlook, type Use } from "./lane.js";
import { Window } from "./window.js";

/** The lane of a Quota without a store. */
export class OwnLane extends Lane {
  readonly #ended = new Window();
  /** A plain number is exact here, because this sum is never above the highest limit so far. */
  #costUnderWay = 0;

  end({ cost }: Use, finalCost: number): void {
    const { per } = this.host.settings;
    this.#costUnderWay -= cost;
    if (finalCost > 0 && !per.isZero()) {
      this.#ended.add(finalCost, int.add(this.now(), microsOf(per)));
    }
    if (this.hasWaiters) this.advance();
    else this.host.tidy(this);
  }

  available(): number {
    const now = this.now();
    const room = this.hasWaiters || this.isHeld(now) ? 0 : Number(int.max(this.#roomAt(now), 0));
    this.advance();
    return room;
  }

  protected forgetCostsAt(now: Int): Int | undefined {
    return this.workload.running > 0 ? undefined : (this.#ended.lastFreeAt ?? now);
  }

  protected take({ cost }: Use, now: Int): boolean {
    if (!this.#fits(cost, now)) return false;
    this.#costUnderWay += cost;
    return true;
  }

  protected look({ cost }: Use, now: Int): "ready" | Outlook {
    return this.#fits(cost, now) ? "ready" : this.#outlookFor(cost, now);
  }

  /**
   * `advance` refuses a call only if the head's wait is too long for it. A call with a larger cost
   * than the head's can be sure to wait longer still, and is then refused here.
   */
  protected beforeLimitedWait({ cost }: Use, maxWait: Int, now: Int): void {
    const { certainAt, expectedAt } = this.#outlookFor(cost, now);
    if (int.gt(int.sub(certainAt, now), maxWait)) throw tooLongAWait(int.sub(expectedAt, now));
  }

  #fits(cost: number, now: Int): boolean {
    return !this.isHeld(now) && int.le(cost, this.#roomAt(now));
  }

  /** The limit less the costs in use, which a correction or a lower limit can make negative. */
  #roomAt(now: Int): Int {
    return int.sub(this.host.settings.limit - this.#costUnderWay, this.#ended.usedAt(now));
  }

  /** Only the ended jobs make a wait certain, because those under way can still lower their costs. */
  #outlookFor(cost: number, now: Int): Outlook {
    const { limit, per } = this.host.settings;
    const unheldAt = this.heldUntil(now) ?? now;
    const timeToFree = (excess: Int): Int | undefined => {
      const freeAt = int.gt(excess, 0) ? this.#ended.timeToFree(excess) : now;
      return freeAt === undefined ? undefined : int.max(freeAt, unheldAt);
    };
    const excessOfEnded = int.sub(this.#ended.usedAt(now), limit - cost);
    const certainAt = timeToFree(excessOfEnded) ?? unheldAt;
    const lookAt = timeToFree(int.add(excessOfEnded, this.#costUnderWay));
    const expectedAt = lookAt ?? int.max(int.add(now, microsOf(per)), unheldAt);
    return { certainAt, expectedAt, lookAt };
  }
}
