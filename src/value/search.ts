/**
 * How many items pass a test that is true up to some item, and false for all after it. It is a
 * binary search.
 */
export function countWhile<Item>(items: readonly Item[], passes: (item: Item) => boolean): number {
  let [from, to] = [0, items.length];
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (passes(items[middle] as Item)) from = middle + 1;
    else to = middle;
  }
  return from;
}
