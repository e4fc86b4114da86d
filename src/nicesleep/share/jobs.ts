// The time in which jobs are under way is booked as rest, and rebooked as run time when a job that
// spans it ends. So time that several jobs share is charged once, and a job that hangs costs nothing.
import { TimeValue } from "../../value/index.js";
import { scale, type Fraction } from "../../value/internal.js";

const { ZERO } = TimeValue;

/** Time that is yet to be charged. */
export interface Uncharged {
  time: TimeValue;
  /** The credit that it earned as rest and lost to the cap. */
  dropped: TimeValue;
  /** What it costs beyond today's factor, having passed under another. */
  surcharge: TimeValue;
}

/** The time from the start of one job to that of the next span. */
interface Span extends Uncharged {
  readonly firstJob: number;
  /** The jobs under way that would be charged from here on. Never zero, so spans never pile up. */
  jobs: number;
}

const nothing = (): Uncharged => ({ time: ZERO, dropped: ZERO, surcharge: ZERO });

/** The jobs under way, and the time that each would be charged for if it ended now. */
export class Jobs {
  readonly #spans: Span[] = [];
  #started = 0;

  get areUnderWay(): boolean {
    return this.#spans.length > 0;
  }

  /** Begins a job, and returns its number. */
  start(): number {
    const job = this.#started++;
    this.#spans.push({ firstJob: job, jobs: 1, time: ZERO, dropped: ZERO, surcharge: ZERO });
    return job;
  }

  /** Notes time that was booked as rest. With no job under way, that is what it was. */
  pass(time: TimeValue, dropped: TimeValue): void {
    const span = this.#spans.at(-1);
    if (span) addTo(span, { time, dropped, surcharge: ZERO });
  }

  /** Ends a job, and returns what no other has been charged for since it began. */
  end(job: number): Uncharged {
    const total = nothing();
    let jobsLeft = -1;
    for (let span; (span = this.#spans.pop());) {
      addTo(total, span);
      jobsLeft += span.jobs;
      if (span.firstJob > job) continue;
      if (jobsLeft > 0) this.#spans.push(Object.assign(span, nothing(), { jobs: jobsLeft }));
      break;
    }
    return total;
  }

  /** Keeps the time so far at the old factor, given that less the new. */
  changeFactor(drop: Fraction): void {
    for (const span of this.#spans) {
      span.surcharge = span.surcharge.add(scale(span.time, drop, "halfEven"));
    }
  }

  /** Forgets the time so far. The jobs go on. */
  reset(): void {
    for (const span of this.#spans) Object.assign(span, nothing());
  }
}

function addTo(total: Uncharged, { time, dropped, surcharge }: Uncharged): void {
  total.time = total.time.add(time);
  total.dropped = total.dropped.add(dropped);
  total.surcharge = total.surcharge.add(surcharge);
}
