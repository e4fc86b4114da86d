import { int, type Int } from "../../value/internal.js";

/** An entry of a DeadlineHeap. The heap sets its index in the array, and its place among equals. */
export interface Queued {
  readonly deadline: Int;
  position: number;
  order?: number;
}

const isBefore = (a: Queued, b: Queued): boolean =>
  (int.compare(a.deadline, b.deadline) || Number(a.order) - Number(b.order)) < 0;

/** A binary heap, by deadline and then by age, from which any entry can be removed in log time. */
export class DeadlineHeap<Entry extends Queued> {
  readonly #entries: Entry[] = [];
  #added = 0;

  /** The entry with the earliest deadline, if there is any. */
  get first(): Entry | undefined {
    return this.#entries[0];
  }

  /** Adds an entry that is not in the heap. */
  add(entry: Entry): void {
    entry.order = this.#added++;
    this.#settle(entry, this.#entries.length);
  }

  /** Removes an entry that is in the heap. */
  remove(entry: Entry): void {
    const last = this.#entries.pop();
    if (last && last !== entry) this.#settle(last, entry.position);
  }

  /**
   * Puts an entry into the free index `hole`, after moving that up or down to where the entry
   * belongs.
   */
  #settle(entry: Entry, hole: number): void {
    for (let other; (other = this.#outOfOrderWith(entry, hole));) {
      const vacated = other.position;
      this.#put(other, hole);
      hole = vacated;
    }
    this.#put(entry, hole);
  }

  /** The parent or child with which an entry at this position would have to swap, if any. */
  #outOfOrderWith(entry: Entry, position: number): Entry | undefined {
    const parent = position > 0 ? this.#entries[(position - 1) >> 1] : undefined;
    if (parent && isBefore(entry, parent)) return parent;
    const left = this.#entries[2 * position + 1];
    const right = this.#entries[2 * position + 2];
    const child = right && left && isBefore(right, left) ? right : left;
    return child && isBefore(child, entry) ? child : undefined;
  }

  #put(entry: Entry, position: number): void {
    this.#entries[position] = entry;
    entry.position = position;
  }
}
