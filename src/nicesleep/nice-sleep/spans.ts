// The time in which jobs are under way is first recorded as rest, and is charged when a job that
// spans it ends. So time that several jobs share is charged once, and a job that hangs costs nothing.
//
// Job A starts at 0 and job B at 4. B ends at 7, and is charged 3. A ends at 10, and is charged the
// 7 that are left. One running total holds all the uncharged time, and each span remembers what that
// total was at its start. To end a span is to charge the difference, and to set the total back.
import { TimeValue } from "../../value/index.js";
import { difference, divideRounded, int, microsOf, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import type { Uncharged } from "./ledger.js";
import { minus, plus } from "./shortcuts.js";

/** Uncharged time, whose surcharge is relative to this factor. */
interface Total extends Omit<Uncharged, "surcharge"> {
  /** A job that hangs and a huge factor can take this past the range, though no charge gets there. */
  readonly surchargeMicros: Int;
  readonly factor: Fraction;
}

/** The spans from number `first` on, up to the next group, which would all be charged the same. */
interface Group {
  readonly first: number;
  readonly totalAtStart: Total;
  /** How many of them are open. Never zero, so groups never pile up. */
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

  /** Notes time that was recorded as rest. With no span open, rest is what it was. */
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

  /** Ends an open span, and returns what no other has been charged for since it began. */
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

/** The same total, with its surcharge relative to another factor. */
function atFactor(total: Total, factor: Fraction): Total {
  if (total.factor === factor) return total;
  const { numerator, denominator } = difference(total.factor, factor);
  const more = divideRounded(int.mul(microsOf(total.time), numerator), denominator, "halfEven");
  return { ...total, surchargeMicros: int.add(total.surchargeMicros, more), factor };
}
