// A key's limit, shared on Redis with other Quotas, which are called its sharers.
//
// The lane has at most one question on its way: a command that asks for a ticket for each of the first
// calls in the line. The question and its answer are a round. Calls start on the tickets that were
// granted. If the head was refused, the lane asks again at the time that the refusal gives, or sooner
// if a job ends or the limit changes in this process. Each new round gives back the unused tickets.
import { int, type Int } from "../../../value/internal.js";
import type { Place } from "../../wait/line.js";
import { Lane, type Host, type Outlook, type Use } from "../lane.js";
import { RedisAccount, type Answer } from "./account.js";
import { LONGEST_LIFE, USUAL_LIFE, type Asking, type RedisLink } from "./link.js";
import { Round } from "./round.js";
import { MOST_JOBS } from "./script.js";

/** The lane of a Quota with a `redisStore`. */
export class RedisLane extends Lane {
  readonly #link: RedisLink;
  readonly #account: RedisAccount;
  #round: Round | undefined;
  #isAsking = false;
  #cancelAsking: Asking["cancel"] | undefined;
  /** The question that has been sent, until its answer has been dealt with. */
  #playing: Promise<unknown> | undefined;

  constructor(host: Host, key: string | undefined, link: RedisLink) {
    super(host, key);
    this.#link = link;
    this.#account = new RedisAccount(link, key, host, () => {
      host.tidy(this);
    });
  }

  end(use: Use, finalCost: number): void {
    this.#account.end(use, finalCost);
    // A cost that was corrected upwards takes room that Redis may just have granted. With no `per`, an
    // ended job takes none.
    this.#round?.noteChange(this.host.settings.per.isZero() ? 0 : finalCost - use.cost);
    this.#flushIfDone();
    this.advance();
  }

  override join(use: Use, signal: AbortSignal | undefined, deadline: Int | undefined): Place<Use> {
    const place = super.join(use, signal, deadline);
    if (deadline !== undefined) this.#link.deadlines.watch(this.line);
    return place;
  }

  async available(): Promise<number> {
    this.host.tidy(this);
    return this.#isHeld ? 0 : await this.#account.available();
  }

  protected override shareHold(micros: Int): Promise<unknown> {
    return this.#account.hold(micros);
  }

  protected forgetCostsAt(now: Int): Int | undefined {
    return this.#account.isSettled && !this.#isAsking ? now : undefined;
  }

  protected take(use: Use, now: Int): boolean {
    const round = this.#round;
    const ticket = round?.ticketFor(use.cost, now);
    if (!round || !ticket || this.heldUntil(now) !== undefined) return false;
    // A ticket that is used within the usual life shows that the connection is quick again.
    if (!round.isOlderThan(USUAL_LIFE, now)) this.#link.ticketLife = USUAL_LIFE;
    this.#link.confirmations.noteStart();
    round.use(ticket);
    this.#account.keep(use, ticket);
    return true;
  }

  protected look({ cost }: Use, now: Int): "ready" | "unknown" | Outlook {
    const until = this.heldUntil(now);
    if (until !== undefined) return { certainAt: until, expectedAt: until, lookAt: until };
    const round = this.#round;
    if (round?.ticketFor(cost, now)) return "ready";
    if (!round?.isCurrent(now, this.line.nextDeadline)) return "unknown";
    return round.refusalOf(cost) ?? "unknown";
  }

  protected override ask(head: Place<Use>): void {
    if (this.#isAsking) return;
    this.#failLate(head);
    if (!head.hasLeft) void this.#askAndAdvance();
  }

  /**
   * Nobody waits any more, so the tickets and the claim go back to Redis. That includes tickets whose
   * answer is still on its way, because the user may close the client before it comes.
   */
  protected override onEmpty(): void {
    this.#cancelAsking?.();
    this.#link.deadlines.watch(this.line);
    this.#closeRound();
    this.#account.unclaim();
    this.#flushIfDone();
  }

  /** No job can use the tickets, so the sharers should have their room. */
  override onHold(): void {
    this.#closeRound();
  }

  protected override onLimitChange(rise: number): void {
    this.#round?.noteChange(-rise);
  }

  get #isHeld(): boolean {
    return this.heldUntil(this.now()) !== undefined;
  }

  async #askAndAdvance(): Promise<void> {
    this.#isAsking = true;
    const before = this.#closeRound();
    if (before?.tickets.length && before.isOlderThan(before.life, this.now())) {
      // Tickets have expired unused. The next get twice the life, or no job might ever start.
      this.#link.ticketLife = Math.min(2 * before.life, LONGEST_LIFE);
    }
    try {
      const asking = this.#account.afterEnds(() => (this.#playing = this.#playRound(before)));
      this.#cancelAsking = asking.cancel;
      await asking.done;
    } catch (error) {
      // A caller may go on without the limit when Redis fails, which must not end a hold.
      if (!this.#isHeld) this.line.failAll(error);
    }
    this.#isAsking = false;
    this.#playing = this.#cancelAsking = undefined;
    this.advance();
  }

  /** The question may have waited to be sent, so it is for the calls that are first in the line now. */
  async #playRound(before: Round | undefined): Promise<Answer | undefined> {
    const tickets = this.#firstCosts().map((cost) => ({ id: this.#link.store.newId(), cost }));
    if (tickets.length === 0 || this.#isHeld) return undefined;
    const round = (this.#round = new Round(tickets, this.now(), this.#link.ticketLife));
    const answer = await this.#account.ask(tickets);
    if (round === this.#round) round.settle(answer, this.now(), before);
    // The round was closed meanwhile, and its tickets were withdrawn. But that withdrawal may have
    // overtaken the question, and found nothing to remove. So the granted ones are withdrawn again.
    else this.#account.withdrawLater(tickets.slice(0, answer.count));
    return answer;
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

  /** Gives back the tickets that are unused or still being asked for, and returns the round. */
  #closeRound(): Round | undefined {
    const round = this.#round;
    this.#round = undefined;
    if (!round) return undefined;
    this.#account.withdraw(round.tickets);
    // Its answer may bring tickets to withdraw, so `idle()` has to wait for that.
    if (this.#playing) this.#link.confirmations.add(this.#playing);
    return round;
  }

  /**
   * If jobs end during every round trip, each refusal is out of date when it comes, and `maxWait` would
   * never act. But a refusal still proves that there was no room when the question was asked. So this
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
    if (!this.hasWaiters && this.workload.running === 0) this.#account.sendGathered();
  }
}
