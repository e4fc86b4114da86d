// A key's limit, kept in this process. A job's cost is in use from its start until `per` after its
// end. With a limit of 2 and a `per` of 10 s, say that two jobs start at 0, and end at 1 s and 3 s.
// The next two may then start at 11 s and 13 s. If a timer is late, they just start that much later.
import { int, microsOf, type Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import { tooLongAWait } from "../wait/max-wait.js";
import { Lane, type Job, type Outlook } from "./lane.js";
import { Window } from "./window.js";

/** The lane of a Quota without a store. */
export class OwnLane extends Lane {
  readonly #ended = new Window();
  #jobsUnderWay = 0;
  /** Their cost, which is never above the highest limit so far. */
  #running = 0;
  #heldUntil: Int | undefined;

  override join(job: Job, signal: AbortSignal | undefined, deadline: Int | undefined): Place<Job> {
    // The line acts on what is certain for its head. This job's own cost may need longer than that.
    if (deadline !== undefined) {
      const now = this.now();
      const { certainAt, expectedAt } = this.#outlookFor(job.cost, now);
      if (int.compare(certainAt, int.max(deadline, now)) > 0) {
        throw tooLongAWait(int.sub(expectedAt, now));
      }
    }
    return super.join(job, signal, deadline);
  }

  end({ cost }: Job, finalCost: number): void {
    const { per } = this.host.settings;
    this.#jobsUnderWay--;
    this.#running -= cost;
    if (finalCost > 0 && !per.isZero()) {
      this.#ended.add(finalCost, int.add(this.now(), microsOf(per)));
    }
    if (this.hasWaiters) this.advance();
    else this.host.tidy(this);
  }

  hold(micros: Int): undefined {
    const until = int.add(this.now(), micros);
    this.#heldUntil = int.max(this.#heldUntil ?? until, until);
    this.advance();
  }

  available(): number {
    const room = this.hasWaiters ? 0 : Number(int.max(this.#roomAt(this.now()), 0));
    this.advance();
    return room;
  }

  forgetAt(now: Int): Int | undefined {
    if (this.#jobsUnderWay > 0) return undefined;
    return int.max(this.#heldUntil ?? now, this.#ended.lastFreeAt ?? now);
  }

  protected take({ cost }: Job, now: Int): boolean {
    if (int.compare(cost, this.#roomAt(now)) > 0) return false;
    this.#jobsUnderWay++;
    this.#running += cost;
    return true;
  }

  protected look({ cost }: Job, now: Int): "ready" | Outlook {
    return int.compare(cost, this.#roomAt(now)) > 0 ? this.#outlookFor(cost, now) : "ready";
  }

  /** The largest cost that fits. It is negative if not even a cost of 0 may start. */
  #roomAt(now: Int): Int {
    if (this.#heldUntil !== undefined && int.compare(now, this.#heldUntil) < 0) return -1;
    return int.sub(this.host.settings.limit - this.#running, this.#ended.usedAt(now));
  }

  #outlookFor(cost: number, now: Int): Outlook {
    const { limit, per } = this.host.settings;
    const unheldAt = int.max(this.#heldUntil ?? now, now);
    const timeToFree = (excess: Int): Int | undefined => {
      const freeAt = int.compare(excess, 0) > 0 ? this.#ended.timeToFree(excess) : now;
      return freeAt === undefined ? undefined : int.max(freeAt, unheldAt);
    };
    const excessOfEnded = int.sub(this.#ended.usedAt(now), limit - cost);
    const certainAt = timeToFree(excessOfEnded) ?? unheldAt;
    const lookAt = timeToFree(int.add(excessOfEnded, this.#running));
    return {
      certainAt,
      lookAt,
      expectedAt: lookAt ?? int.max(int.add(now, microsOf(per)), unheldAt),
    };
  }
}
