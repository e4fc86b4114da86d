/** A list, or anything else that can be read by index. */
interface Indexed<Item> {
  readonly length: number;
  at(index: number): Item | undefined;
}

/**
 * How many items pass a test that is true up to some item, and false for all after it. It is a
 * binary search.
 */
export function countWhile<Item>(items: Indexed<Item>, passes: (item: Item) => boolean): number {
  let [from, to] = [0, items.length];
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (passes(items.at(middle) as Item)) from = middle + 1;
    else to = middle;
  }
  return from;
}
