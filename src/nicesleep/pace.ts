import { throwIfAborted, type Signals } from "../hires/internal.js";
import { hasMethods, quote } from "../value/internal.js";

/** What `pace` reads. */
type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/**
 * Yields each item and then calls `rest`. An item that was taken from the source is always handed
 * on, so an abort takes effect in `rest`, and not while the source is making the next item.
 */
export async function* paced<Item>(
  source: Source<Item>,
  signals: Signals,
  rest: () => Promise<unknown>,
): AsyncGenerator<Item, void, undefined> {
  const members = Object(source) as Partial<Record<symbol, () => AsyncIterator<Item>>>;
  const iterate = members[Symbol.asyncIterator] ?? members[Symbol.iterator];
  if (!iterate) {
    throw new TypeError(`pace takes an iterable or an async iterable, not ${quote(source)}`);
  }
  if (signals.some((signal) => signal?.aborted)) {
    await iterate.call(source).return?.();
    // A stream's iterator closes it only once it has been read from.
    if (hasMethods(source, ["destroy"])) (source as unknown as { destroy(): void }).destroy();
    throwIfAborted(signals);
  }
  for await (const item of source) {
    yield item;
    await rest();
  }
}
