// One question to Redis, and what its answer still allows. Times are microseconds.
//
// Say that a line asks for costs of 2, 2 and 3, and Redis has room for 5. It grants two tickets of 2,
// and refuses the 3. The tickets belong to the line, so if the first caller has given up by then, the
// next ones use them. The refusal answers any cost of 3 or more, until it is time to ask again.
import { int, type Int } from "../../../value/internal.js";
import type { Outlook } from "../lane.js";
import type { Answer, Ticket } from "./account.js";

/** A line that polls waits for an eighth of the time for which nothing has changed, or for 10 ms. */
const PAUSE_DIVISOR = 8;
const SHORTEST_PAUSE = 10_000;

/** Redis's refusal of a cost, which is also the answer for any larger one. */
interface Refusal extends Outlook {
  readonly cost: number;
  readonly answeredAt: Int;
  readonly lookAt: Int;
  /** What was in the way, and since when all refusals have named the same. Polling slows with that. */
  readonly obstacle: string;
  readonly unmovedSince: Int;
}

/** The state of a line's latest question. It sends nothing itself. */
export class Round {
  readonly askedAt: Int;
  /** How long after that its tickets may be used. */
  readonly life: number;
  /** Those asked for, and after the answer those granted and not yet used. */
  tickets: readonly Ticket[];
  /** The room that Redis had for the tickets, or `undefined` until it answers. */
  #room: number | undefined;
  /** How much of that room this process has taken since it asked. */
  #taken = 0;
  #refusal: Refusal | undefined;
  /** Whether something has changed in this process, so that Redis might no longer refuse. */
  #isOutdated = false;

  constructor(tickets: readonly Ticket[], askedAt: Int, life: number) {
    this.tickets = tickets;
    this.askedAt = askedAt;
    this.life = life;
  }

  /** Takes in the answer. It is compared with that of the round before, to see if anything has changed. */
  settle({ count, room, refused }: Answer, now: Int, before: Round | undefined): void {
    const cost = this.tickets[count]?.cost;
    this.tickets = this.tickets.slice(0, count);
    this.#room = this.tickets.reduce((sum, ticket) => sum + ticket.cost, room);
    if (!refused || cost === undefined) return;
    const last = count === 0 && before ? before.#refusal : undefined;
    const unmovedSince = last?.obstacle === refused.obstacle ? last.unmovedSince : now;
    this.#refusal = {
      cost,
      obstacle: refused.obstacle,
      unmovedSince,
      answeredAt: now,
      // Redis answered at some moment between the asking and now. These two are lower bounds.
      certainAt: int.add(this.askedAt, refused.certainIn),
      expectedAt: int.add(this.askedAt, refused.expectedIn),
      lookAt: int.add(now, timeToAskAgain(refused, int.sub(now, unmovedSince))),
    };
  }

  isOlderThan(micros: number, now: Int): boolean {
    return int.gt(int.sub(now, this.askedAt), micros);
  }

  /** The smallest granted ticket that covers a cost, if it is not too old and that cost still fits. */
  ticketFor(cost: number, now: Int): Ticket | undefined {
    if (this.isOlderThan(this.life, now)) return undefined;
    if (this.#room === undefined || cost > this.#room - this.#taken) return undefined;
    let best: Ticket | undefined;
    for (const ticket of this.tickets) {
      if (ticket.cost === cost) return ticket;
      if (ticket.cost > cost && (!best || ticket.cost < best.cost)) best = ticket;
    }
    return best;
  }

  /** Hands a ticket to a job. */
  use(ticket: Ticket): void {
    this.tickets = this.tickets.filter((other) => other !== ticket);
    this.#taken += ticket.cost;
  }

  /** A job has ended or the limit has changed, which took so much room. Only Redis can grant new room. */
  noteChange(taken: number): void {
    this.#taken += Math.max(taken, 0);
    this.#isOutdated = true;
  }

  /** The refusal of this cost, however old. With unused tickets there is none, as they may have caused it. */
  refusalOf(cost: number): Outlook | undefined {
    const refusal = this.#refusal;
    return refusal && cost >= refusal.cost && this.tickets.length === 0 ? refusal : undefined;
  }

  /** Whether there is a refusal, and no reason yet to ask again. A caller's deadline can be one. */
  isCurrent(now: Int, deadline: Int | undefined): boolean {
    if (this.#isOutdated || !this.#refusal) return false;
    const { answeredAt, certainAt, lookAt } = this.#refusal;
    // A sharer may have made room since the answer. So unless the wait is certain, a call whose
    // `maxWait` is over is refused only by an answer from the last 10 ms.
    const isDecisive =
      deadline !== undefined && int.le(certainAt, deadline) && int.le(deadline, now);
    return int.lt(now, isDecisive ? int.min(lookAt, int.add(answeredAt, SHORTEST_PAUSE)) : lookAt);
  }
}

/**
 * Redis says when to ask again, but two things can make room sooner: a sharer's job can end, and an
 * older claim can be given up. Nobody tells this process of either, so it polls for them.
 *
 * Say that a cost fits now but for a claim, and is expected to start in 400 ms. It asks again in
 * 50 ms. With 54 s to go, it asks only once a second, as Redis tells it to.
 */
function timeToAskAgain(refused: NonNullable<Answer["refused"]>, unmovedFor: Int): Int {
  const { lookIn, expectedIn, aloneIn, isPolled } = refused;
  const sharerFreesIn = isPolled ? expectedIn : lookIn;
  const withoutClaimsIn = int.max(aloneIn, int.quotient(expectedIn, PAUSE_DIVISOR));
  const pause = int.max(int.quotient(unmovedFor, PAUSE_DIVISOR), SHORTEST_PAUSE);
  return int.min(lookIn, int.max(int.min(sharerFreesIn, withoutClaimsIn), pause));
}
