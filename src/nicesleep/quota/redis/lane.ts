// A key's limit, shared on Redis with other Quotas, which are called its sharers.
//
// The lane has at most one round on its way: a command that asks for a lease for each of the first
// calls in the line. Calls start on the leases that were granted. If the head was refused, the lane
// asks again at the time that the refusal gives, or sooner if a job ends or the limit changes in this
// process. Each new round gives back the unused leases.
import { int, microsOf, type Int } from "../../../value/internal.js";
import type { RedisKey } from "../../stores/handle.js";
import type { Place } from "../../wait/line.js";
import { Lane, type Host, type Outlook, type Use } from "../lane.js";
import type { Asking } from "./backlog.js";
import { KeyCommands } from "./commands.js";
import type { RedisLink } from "./link.js";
import { Round } from "./round.js";
import { MOST_JOBS } from "./script.js";

/** A `redisStore` brings these classes, so that a bundle without one, as for a browser, leaves them out. */
export interface QuotaStore extends RedisKey {
  readonly RedisLane: typeof RedisLane;
  readonly RedisLink: typeof RedisLink;
}

/** The lane of a Quota with a `redisStore`. */
export class RedisLane extends Lane {
  readonly #link: RedisLink;
  readonly #commands: KeyCommands;
  #round: Round | undefined;
  /** The round that is waiting to be sent, or for its reply. */
  #asking: Asking | undefined;

  constructor(host: Host, key: string | undefined, link: RedisLink) {
    super(host, key);
    this.#link = link;
    this.#commands = new KeyCommands(link, key, host, () => {
      host.tidy(this);
    });
  }

  end(use: Use, finalCost: number): void {
    this.#commands.end(use, finalCost);
    // A cost that was corrected upwards takes room that Redis may just have granted. With no `per`, an
    // ended job takes none.
    this.#round?.noteChange(this.host.settings.per.isZero() ? 0 : finalCost - use.cost);
    this.#flushIfDone();
    this.advance();
  }

  async available(): Promise<number> {
    this.host.tidy(this);
    return this.isHeld(this.now()) ? 0 : await this.#commands.available();
  }

  /** Redis is told first, so that no sharer gets the room of the leases that are then given back. */
  override async hold(micros: Int, now: Int): Promise<void> {
    await Promise.all([this.#commands.hold(micros), super.hold(micros, now)]);
  }

  protected forgetCostsAt(now: Int): Int | undefined {
    return this.#commands.isSettled && !this.#asking ? now : undefined;
  }

  protected take(use: Use, now: Int): boolean {
    const round = this.#round;
    const lease = round?.leaseFor(use.cost, now);
    if (!round || !lease || this.isHeld(now)) return false;
    this.#link.confirmations.noteStart();
    round.use(lease);
    this.#commands.startRenewing(use, lease);
    return true;
  }

  protected look({ cost }: Use, now: Int): "ready" | "unknown" | Outlook {
    const until = this.heldUntil(now);
    if (until !== undefined) return { certainAt: until, expectedAt: until, lookAt: until };
    const round = this.#round;
    if (round?.leaseFor(cost, now)) return "ready";
    const refusal = round?.refusalOf(cost);
    if (!round || !refusal || round.isOutdated) return "unknown";
    // If this Quota's own jobs leave no room, it is no use to ask again until one of them has ended.
    const { limit, per } = this.host.settings;
    if (this.#commands.leasedCost > limit - cost) {
      const expectedAt = int.max(refusal.expectedAt, int.add(now, microsOf(per)));
      return { certainAt: refusal.certainAt, expectedAt, lookAt: undefined };
    }
    return round.isCurrent(now, this.line.nextDeadline) ? refusal : "unknown";
  }

  protected beforeLimitedWait(): void {
    this.#commands.backlog.deadlines.watch(this.line);
  }

  protected override ask(head: Place<Use>): void {
    if (this.#asking) return;
    this.#failLate(head);
    if (!head.hasLeft) void this.#askAndAdvance();
  }

  /**
   * Nobody waits any more, so the leases and the claim go back to Redis. That includes leases whose
   * reply is still on its way, because the user may close the client before it comes.
   */
  protected override onEmpty(): void {
    this.#asking?.cancel();
    this.#closeRound();
    this.#commands.unclaim();
    this.#flushIfDone();
  }

  /** No job can use the leases, so the sharers should have their room. */
  override onHold(): void {
    this.#closeRound();
  }

  protected override onLimitChange(rise: number): void {
    this.#round?.noteChange(-rise);
  }

  async #askAndAdvance(): Promise<void> {
    const before = this.#closeRound();
    try {
      this.#asking = this.#commands.afterEnds(() => this.#sendRound(before));
      await this.#asking.done;
    } catch (error) {
      // A caller may go on without the limit when Redis fails, which must not end a hold.
      if (!this.isHeld(this.now())) this.line.failAll(error);
    }
    this.#asking = undefined;
    this.advance();
  }

  /** The round may have waited to be sent, so it is for the calls that are first in the line now. */
  async #sendRound(before: Round | undefined): Promise<void> {
    const leases = this.#firstCosts().map((cost) => ({ id: this.#link.store.newId(), cost }));
    if (leases.length === 0 || this.isHeld(this.now())) return;
    const round = (this.#round = new Round(leases, this.now(), before));
    const reply = await this.#commands.ask(leases);
    if (round === this.#round) round.settle(reply, this.now(), before);
    // The round was closed meanwhile, and its leases were given back. But that command may have
    // overtaken this one, and found nothing to remove. So the granted ones are given back again.
    else this.#commands.giveBackLater(leases.slice(0, reply[0]));
  }

  /** The cost of the head, and of as many behind it as could ever start with it. */
  #firstCosts(): number[] {
    const costs = [];
    let room = this.host.settings.limit;
    for (let place = this.line.first; place; place = this.line.behind(place)) {
      room -= place.entry.cost;
      if (room < 0 || costs.length === MOST_JOBS) break;
      costs.push(place.entry.cost);
    }
    return costs;
  }

  /** Gives back the leases that are unused or still being asked for, and returns the round. */
  #closeRound(): Round | undefined {
    const round = this.#round;
    this.#round = undefined;
    if (!round) return undefined;
    this.#commands.giveBack(round.leases);
    // Its reply may bring leases to give back, so `idle()` has to wait for that.
    if (this.#asking) this.#commands.noteSent(this.#asking.done);
    return round;
  }

  /**
   * If jobs end during every round trip, each refusal is out of date when it comes, and `maxWait` would
   * never act. But a refusal still proves that there was no room when it was asked for. So this
   * fails the calls whose deadline had passed by then.
   */
  #failLate(head: Place<Use>): void {
    const refusal = this.#round?.refusalOf(head.entry.cost);
    if (!this.#round || !refusal) return;
    const retryAfter = int.sub(refusal.expectedAt, this.now());
    this.line.failOverdue(head, int.add(this.#round.askedAt, 1), retryAfter);
  }

  /** With nothing left to wait or run, the client may be closed at any moment. */
  #flushIfDone(): void {
    if (!this.hasWaiters && this.workload.running === 0) this.#commands.outbox.sendGathered();
  }
}
