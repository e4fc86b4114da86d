import { DeadlineHeap, type Queued } from "../../hires/internal.js";
import { int, type Int } from "../../value/internal.js";

/** An item, and when it is due, in microseconds. */
export interface Due<Item> {
  readonly item: Item;
  readonly at: Int;
}

/** A priority queue of items, by the time at which each is due. Any can be moved or removed in O(log n). */
export class Agenda<Item> {
  readonly #heap = new DeadlineHeap<Due<Item> & Queued>();
  readonly #entries = new Map<Item, Due<Item> & Queued>();

  /** The item that is due first, if there is any. */
  get first(): Due<Item> | undefined {
    return this.#heap.first;
  }

  has(item: Item): boolean {
    return this.#entries.has(item);
  }

  /** Adds or moves an item, or with `undefined` removes it. */
  set(item: Item, at: Int | undefined): void {
    const old = this.#entries.get(item);
    if (old?.at === at) return;
    if (old) this.#heap.remove(old);
    if (at === undefined) this.#entries.delete(item);
    else {
      const entry = { item, at, deadline: at, position: 0 };
      this.#entries.set(item, entry);
      this.#heap.add(entry);
    }
  }

  /** Removes and returns the first item, if it is due by `now`. */
  takeDue(now: Int): Item | undefined {
    const { first } = this;
    if (!first || int.gt(first.at, now)) return undefined;
    this.set(first.item, undefined);
    return first.item;
  }
}
