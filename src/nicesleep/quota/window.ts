import { int, type Int } from "../../value/internal.js";

interface Entry {
  readonly freeAt: Int;
  /** The sum of its cost and all earlier ones. Costs of 2, 1 and 3 have the totals 2, 3 and 6. */
  readonly total: Int;
}

/** The costs of jobs that have ended, until each comes free. Times are microseconds. */
export class Window {
  #entries: Entry[] = [];
  /** The entries before this index have come free. */
  #start = 0;
  #added: Int = 0;
  #freed: Int = 0;

  /** When the last cost comes free. Once all have, it is in the past or `undefined`. */
  get lastFreeAt(): Int | undefined {
    return this.#entries.at(-1)?.freeAt;
  }

  /** Adds a cost, which must not come free before any other does. */
  add(cost: number, freeAt: Int): void {
    this.#added = int.add(this.#added, cost);
    this.#entries.push({ freeAt, total: this.#added });
  }

  /** The cost in use at `now`, which must never go back. */
  usedAt(now: Int): Int {
    this.#forget(now);
    return int.sub(this.#added, this.#freed);
  }

  /** When so much of the cost in use will have come free, or `undefined` if less is in use. */
  timeToFree(amount: Int): Int | undefined {
    const total = int.add(this.#freed, amount);
    // A binary search for the first entry whose total is enough.
    let [from, to] = [this.#start, this.#entries.length];
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (int.lt(this.#entries[middle]?.total ?? total, total)) from = middle + 1;
      else to = middle;
    }
    return this.#entries[from]?.freeAt;
  }

  #forget(now: Int): void {
    for (let entry; (entry = this.#entries[this.#start]); this.#start++) {
      if (int.gt(entry.freeAt, now)) break;
      this.#freed = entry.total;
    }
    // The list is copied only when over half of it is dead, so each entry costs a constant time.
    if (this.#start * 2 <= this.#entries.length) return;
    this.#entries = this.#entries.slice(this.#start);
    this.#start = 0;
  }
}
