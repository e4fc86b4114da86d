// A span is a stretch of time in which one job is under way. Time is first recorded as rest, and is
// charged as work only when a span that covers it ends. So time that several jobs share is charged
// once, and a job that hangs costs nothing.
//
// Job A starts at 0 and job B at 4. B ends at 7, and is charged 3. A ends at 10, and is charged the
// 7 that are left. For this, one running total counts all the uncharged time, and each span
// remembers what the total was at its start: 0 for A, and 4 for B. When B ends, the total is 7. B
// is charged the difference, and the total goes back to 4. By 10 it has grown to 7 again.
//
// If A ends first, at 7, it is charged all 7, and the total goes back to 0. B must then count from
// 0 as well. So when a span ends, all spans that began after it take over its starting total.
import { TimeValue } from "../../value/index.js";
import { difference, divideRounded, int, microsOf, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import type { Uncharged } from "./ledger.js";
import { minus, plus } from "./shortcuts.js";

/**
 * The running total. Its cost is `time × factor`, plus a surcharge that corrects for the parts that
 * passed under other factors.
 */
interface Total extends Omit<Uncharged, "surcharge"> {
  /**
   * In microseconds, because a job that hangs and a huge factor can take this past the range of a
   * TimeValue, even though no single charge is that large.
   */
  readonly surchargeMicros: Int;
  readonly factor: Fraction;
}

/**
 * Spans with consecutive numbers, from `first` up to the next group, which count from the same
 * total. Keeping them together lets one step change the starting total for any number of them.
 */
interface Group {
  readonly first: number;
  readonly totalAtStart: Total;
  /** How many of them are open. A group with none is dropped, so memory follows the open spans. */
  readonly open: number;
}

/** The stretches of time in which a job is under way. Each call takes constant time on average. */
export class Spans {
  #groups: Group[] = [];
  #total: Total;
  #started = 0;

  constructor(factor: Fraction) {
    this.#total = noTime(factor);
  }

  /** Begins a span, and returns its number. */
  start(): number {
    this.#groups.push({ first: this.#started, totalAtStart: this.#total, open: 1 });
    return this.#started++;
  }

  /**
   * Adds time that the ledger has recorded as rest, and the credit that it discarded for that time.
   * If no span is open, no job can ever be charged for the time, so it is not kept.
   */
  addRest(time: TimeValue, discarded: TimeValue): void {
    if (this.#groups.length === 0) return;
    const total = this.#total;
    this.#total = {
      time: plus(total.time, time),
      discarded: plus(total.discarded, discarded),
      surchargeMicros: total.surchargeMicros,
      factor: total.factor,
    };
  }

  /**
   * Ends an open span. Returns the time since its start that no other span has been charged for.
   */
  end(span: number): Uncharged {
    const total = this.#total;
    const { first, totalAtStart, open } = this.#mergeFrom(span);
    const start = (this.#total = atFactor(totalAtStart, total.factor));
    if (open > 1) this.#groups.push({ first, totalAtStart: start, open: open - 1 });
    return {
      time: minus(total.time, start.time),
      discarded: minus(total.discarded, start.discarded),
      surcharge: timeOfMicros(int.sub(total.surchargeMicros, start.surchargeMicros)),
    };
  }

  /** Changes the factor for the time still to come. */
  setFactor(factor: Fraction): void {
    this.#total = atFactor(this.#total, factor);
  }

  /** Forgets the time so far. The spans stay open. */
  reset(): void {
    const { open } = this.#mergeFrom(-1);
    this.#total = noTime(this.#total.factor);
    if (open > 0) this.#groups = [{ first: 0, totalAtStart: this.#total, open }];
  }

  /** Removes the group of this span and all later groups, and returns them as one. */
  #mergeFrom(span: number): Group {
    let open = 0;
    for (let group; (group = this.#groups.pop());) {
      open += group.open;
      if (group.first <= span) {
        return { first: group.first, totalAtStart: group.totalAtStart, open };
      }
    }
    return { first: 0, totalAtStart: this.#total, open };
  }
}

function noTime(factor: Fraction): Total {
  return { time: TimeValue.ZERO, discarded: TimeValue.ZERO, surchargeMicros: 0, factor };
}

/**
 * The same total at another factor. The surcharge makes up the difference, so that the time so far
 * costs what it did before.
 */
function atFactor(total: Total, factor: Fraction): Total {
  if (total.factor === factor) return total;
  const { numerator, denominator } = difference(total.factor, factor);
  const more = divideRounded(int.mul(microsOf(total.time), numerator), denominator, "halfEven");
  return { ...total, surchargeMicros: int.add(total.surchargeMicros, more), factor };
}
