// Calls, the jobs that make them, and whose turn is next.
//
// When jobs take turns, the job that started last has the turn, and only its own calls can pass.
// Say that A and B wait, and A makes the calls A1 and A2. The order is A, A1, A2, the rest of A,
// and then B. So no job stands half done while one that it did not call is under way.
import { TimeValue } from "../../value/index.js";
import { min } from "../shortcuts.js";
import type { Place } from "../wait/line.js";
import { Link } from "../wait/ring.js";

/** A job's grace: the time after its start in which it is not interrupted. Most transactions fit in it. */
const GRACE = new TimeValue(1, 0);

/** The end of all grace for jobs that start each other, as in paging. They would never sleep. */
const LONGEST_BURST = new TimeValue(2, 0);

/** One call of the throttle, from its arrival until it passes. */
export interface Call {
  readonly kind: "run" | "maybeSleep" | "maybeSleepSync";
  /** The job that made it, if any. */
  readonly caller: Job | undefined;
  readonly signal: AbortSignal | undefined;
  /** The time of all sleeps, and the number of readings, that had ended when it came. */
  readonly sleptBefore: TimeValue;
  readonly readingsBefore: number;
  /** The job whose grace covers it. That is decided when it comes, and again at its turn. */
  gracedBy: Job | undefined;
  /** Its place among its job's calls, while it waits. */
  link: Link<Place<Call>> | undefined;
}

/** A job that has started. */
export class Job {
  /** Its calls that wait, in the order in which they came. */
  readonly calls = new Link<Place<Call>>();
  readonly #link: Link<Job> = new Link(this);
  readonly #startedAt: TimeValue;
  /** Its own start, or if its call came in a grace, the start of that job's burst. */
  readonly #burstStart: TimeValue;

  /** Joins the end of `jobs`, the list of those under way. */
  constructor(jobs: Link<Job>, now: TimeValue, { gracedBy }: Call) {
    jobs.append(this.#link);
    this.#startedAt = now;
    this.#burstStart = gracedBy ? gracedBy.#burstStart : now;
  }

  /** How much longer its calls pass with no sleep and no reading of the load. It can be negative. */
  graceLeft(now: TimeValue): TimeValue {
    return min(this.#startedAt.add(GRACE), this.#burstStart.add(LONGEST_BURST)).sub(now);
  }

  ifInGrace(now: TimeValue): this | undefined {
    return this.graceLeft(now).sign > 0 ? this : undefined;
  }

  /**
   * Its calls that still wait go to the job before it, which may be about to await them. With no
   * such job, they are ordinary calls in the line.
   */
  end(): void {
    this.#link.previous.item?.calls.append(this.calls);
    this.calls.leave();
    this.#link.leave();
  }
}
