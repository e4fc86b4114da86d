// One command that asks Redis for leases, and what its reply still allows. Times are microseconds.
//
// Say that a line asks for costs of 2, 2 and 3, and Redis has room for 5. It grants two leases of 2,
// and refuses the 3. The leases belong to the line, so if the first caller has given up by then, the
// next ones use them. The refusal holds for any cost of 3 or more, until it is time to ask again.
import { int, type Int } from "../../../value/internal.js";
import type { Outlook } from "../lane.js";
import type { Lease } from "./commands.js";
import type { StartReply } from "./script.js";

/**
 * A job may start on a lease for 1 s after it was asked for, so a sharer's hold can be missed for that
 * long. If the round before was too slow for that, the limit is 5 s, or no job might ever start.
 */
const USUAL_MAX_AGE = 1_000_000;
const HIGHEST_MAX_AGE = 5_000_000;

/** A line that polls waits for an eighth of the time for which nothing has changed, or for 10 ms. */
const PAUSE_DIVISOR = 8;
const SHORTEST_PAUSE = 10_000;

/** Redis's refusal of a cost, which also holds for any larger one. */
interface Refusal extends Outlook {
  readonly cost: number;
  readonly lookAt: Int;
  /** What was in the way, and since when all refusals have named the same. Polling slows with that. */
  readonly cause: string;
  readonly unmovedSince: Int;
}

/** The state of a line's latest round. It sends nothing itself. */
export class Round {
  readonly askedAt: Int;
  readonly #maxAge: number;
  #repliedAt: Int | undefined;
  /** Those asked for, and after the reply those granted and not yet used. */
  leases: readonly Lease[];
  /** The room that Redis had for the leases, less what this process has taken since it asked. */
  #room = 0;
  #refusal: Refusal | undefined;
  /** Whether something has changed in this process, so that Redis might no longer refuse. */
  isOutdated = false;

  constructor(leases: readonly Lease[], askedAt: Int, before: Round | undefined) {
    this.leases = leases;
    this.askedAt = askedAt;
    // Unused leases have aged until now, perhaps because the jobs before them blocked the process.
    const neededAt = (before?.leases.length === 0 ? before.#repliedAt : undefined) ?? askedAt;
    const wasSlow = before && before.#isOlderThan(USUAL_MAX_AGE, neededAt);
    this.#maxAge = wasSlow ? HIGHEST_MAX_AGE : USUAL_MAX_AGE;
  }

  /** Takes in the reply. It is compared with that of the round before, to see if anything has changed. */
  settle([count, room, ...refusal]: StartReply, now: Int, before: Round | undefined): void {
    const [claimed, certainIn = 0, expectedIn = 0, lookIn = 0, aloneIn = 0] = refusal;
    const cost = this.leases[count]?.cost;
    this.#repliedAt = now;
    this.leases = this.leases.slice(0, count);
    this.#room += this.leases.reduce((sum, lease) => sum + lease.cost, room);
    // All were granted, or the line must ask again now.
    if (cost === undefined || lookIn <= 0) return;
    const cause = [room, claimed].join();
    const last = count === 0 && before ? before.#refusal : undefined;
    const unmovedSince = last?.cause === cause ? last.unmovedSince : now;
    const pollIn = timeToPoll(expectedIn, aloneIn, int.sub(now, unmovedSince));
    this.#refusal = {
      cost,
      cause,
      unmovedSince,
      // Redis replied at some moment between the asking and now. These two are lower bounds.
      certainAt: int.add(this.askedAt, certainIn),
      expectedAt: int.add(this.askedAt, expectedIn),
      lookAt: int.add(now, int.min(lookIn, pollIn)),
    };
  }

  #isOlderThan(micros: number, now: Int): boolean {
    return int.gt(int.sub(now, this.askedAt), micros);
  }

  /** A granted lease that covers a cost, if it is not too old and that cost still fits. */
  leaseFor(cost: number, now: Int): Lease | undefined {
    if (this.#repliedAt === undefined || this.#isOlderThan(this.#maxAge, now)) return undefined;
    if (cost > this.#room) return undefined;
    const { leases } = this;
    return leases.find((lease) => lease.cost === cost) ?? leases.find((lease) => lease.cost > cost);
  }

  /** Hands a lease to a job. */
  use(lease: Lease): void {
    this.leases = this.leases.filter((other) => other !== lease);
    this.#room -= lease.cost;
  }

  /** A job has ended or the limit has changed, which took so much room. Only Redis can grant new room. */
  noteChange(taken: number): void {
    this.#room -= Math.max(taken, 0);
    this.isOutdated = true;
  }

  /** The refusal of this cost, however old. With unused leases there is none, as they may have caused it. */
  refusalOf(cost: number): Outlook | undefined {
    const refusal = this.#refusal;
    return refusal && cost >= refusal.cost && this.leases.length === 0 ? refusal : undefined;
  }

  /** Whether there is a refusal, and no reason yet to ask again. A caller's deadline can be one. */
  isCurrent(now: Int, deadline: Int | undefined): boolean {
    if (!this.#refusal || this.#repliedAt === undefined) return false;
    const { certainAt, lookAt } = this.#refusal;
    // A sharer may have made room since the reply. So unless the wait is certain, a call whose
    // `maxWait` is over is refused only by a reply from the last 10 ms.
    const isDecisive =
      deadline !== undefined && int.le(certainAt, deadline) && int.le(deadline, now);
    const isStale = int.ge(int.sub(now, this.#repliedAt), SHORTEST_PAUSE);
    return int.lt(now, lookAt) && !(isDecisive && isStale);
  }
}

/**
 * Redis says when to ask again, but two things can make room sooner: a sharer's job can end, and an
 * older claim can be given up. Nobody tells this process of either, so it polls for them.
 *
 * Say that a cost fits now but for a claim, and is expected to start in 400 ms. It asks again in
 * 50 ms. With 54 s to go, it asks only once a second, as Redis tells it to.
 */
function timeToPoll(expectedIn: number, aloneIn: number, unmovedFor: Int): Int {
  const withoutClaimsIn = int.max(aloneIn, int.quotient(expectedIn, PAUSE_DIVISOR));
  const pause = int.max(int.quotient(unmovedFor, PAUSE_DIVISOR), SHORTEST_PAUSE);
  return int.max(int.min(expectedIn, withoutClaimsIn), pause);
}
