// Which jobs are under way, and whose turn is next.
//
// A job is under way from its start to its end, except while a call that it made to its own throttle
// is open. When jobs take turns, the calls of the job that started last go first. Say that A and B
// wait, and A makes the calls A1 and A2. The order is A, A1, A2, the rest of A, and then B. So the
// turn is always free when a job's last call ends, and no other job stands half done meanwhile.
import type { Place } from "../wait/line.js";
import type { Waiter } from "./waiter.js";

/** One of a job's calls that has joined the gate's line. It may have left since. */
interface Link {
  readonly place: Place<Waiter>;
  next: Link | undefined;
}

/** A job that has started. */
export interface Job {
  /** The job that it was called from. */
  outer: Job | undefined;
  hasEnded: boolean;
  /** How many of its calls are open: they wait, or their own job has not ended. */
  openCalls: number;
  /** How many of those are calls of `maybeSleep`. */
  openSleeps: number;
  /** Its calls in the line, in the order in which they came. */
  firstLink: Link | undefined;
  lastLink: Link | undefined;
  /** Its neighbours among the jobs that have not ended, in the order in which they started. */
  earlier: Job | undefined;
  later: Job | undefined;
}

/** The jobs of one throttle. A `caller` is the job that a call came from, if any. */
export class Turns {
  #underWay = 0;
  #latest: Job | undefined;

  /** The number of jobs under way. */
  get underWay(): number {
    return this.#underWay;
  }

  /** Whether no other job, and no other call of its own job, keeps the turn from a new call. */
  isFreeFor(caller: Job | undefined): boolean {
    return caller === this.#latest && (!caller || (caller.openCalls === 0 && this.#underWay === 1));
  }

  /** The waiting call that has the turn, given the first of the whole line. */
  next(firstInLine: Place<Waiter>): Place<Waiter> | undefined {
    if (this.#underWay > 0) return undefined;
    if (!this.#latest) return firstInLine;
    dropLinksThatLeft(this.#latest);
    return this.#latest.firstLink?.place;
  }

  /** A job makes a call, and is not under way until that is closed. */
  openCall(caller: Job | undefined): void {
    if (caller && caller.openCalls++ === 0) this.#underWay--;
  }

  /** An open call has joined the line. */
  noteWaiting(caller: Job, place: Place<Waiter>): void {
    const link = { place, next: undefined };
    append(caller, link, link);
  }

  /** A call has failed or returned, or its job has ended. */
  closeCall(caller: Job | undefined): void {
    const job = notEnded(caller);
    if (!job) return;
    if (--job.openCalls === 0) this.#underWay++;
    dropLinksThatLeft(job);
  }

  /** Starts the job of an open call. */
  start(caller: Job | undefined): Job {
    const earlier = this.#latest;
    const job = {
      outer: notEnded(caller),
      hasEnded: false,
      openCalls: 0,
      openSleeps: 0,
      firstLink: undefined,
      lastLink: undefined,
      earlier,
      later: undefined,
    };
    if (earlier) earlier.later = job;
    this.#underWay++;
    return (this.#latest = job);
  }

  /**
   * Ends a job. The calls that it leaves open go to the job around it, which may be about to await
   * them. With no such job, they are ordinary calls in the line.
   */
  end(job: Job): void {
    const { earlier, later, firstLink, lastLink } = job;
    if (earlier) earlier.later = later;
    if (later) later.earlier = earlier;
    else this.#latest = earlier;
    if (job.openCalls === 0) this.#underWay--;
    const outer = notEnded(job.outer);
    if (outer) outer.openCalls += job.openCalls;
    if (outer && firstLink && lastLink) append(outer, firstLink, lastLink);
    // A timer that the job has set keeps it in memory, and must not keep other jobs there too.
    job.earlier = job.later = job.firstLink = job.lastLink = undefined;
    job.outer = outer;
    job.hasEnded = true;
  }
}

/** This job or scope, or else the nearest one around it that has not ended. */
export function notEnded<Nested extends { hasEnded: boolean; outer: Nested | undefined }>(
  from: Nested | undefined,
): Nested | undefined {
  let nested = from;
  while (nested?.hasEnded) nested = nested.outer;
  return nested;
}

function append(job: Job, first: Link, last: Link): void {
  if (job.lastLink) job.lastLink.next = first;
  else job.firstLink = first;
  job.lastLink = last;
}

/** A call that is aborted counts as gone, even before its signal's listener has removed it. */
function dropLinksThatLeft(job: Job): void {
  let link = job.firstLink;
  while (link && (link.place.hasLeft || link.place.signal?.aborted)) link = link.next;
  job.firstLink = link;
  if (!link) job.lastLink = undefined;
}
