import { hasMethods, quote } from "../../value/internal.js";

/** What `pace` reads. */
export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/** What to wait for around each item. */
interface Waits<Item> {
  before?(item: Item): Promise<unknown>;
  after?(): Promise<unknown>;
}

/** Yields each item between its waits. However it ends, `check` throwing too, the source is closed. */
export function paced<Item>(
  source: Source<Item>,
  check: () => void,
  waits: Waits<Item>,
): AsyncGenerator<Item, void, undefined> {
  const members = Object(source) as Partial<Record<symbol, () => AsyncIterator<Item>>>;
  const iterate = members[Symbol.asyncIterator] ?? members[Symbol.iterator];
  let isUntouched = true;
  const closeIfUntouched = async (): Promise<void> => {
    if (!isUntouched) return;
    isUntouched = false;
    await iterate?.call(source).return?.();
    // A stream's iterator closes it only once it has been read from.
    if (hasMethods(source, ["destroy"])) (source as unknown as { destroy(): void }).destroy();
  };
  const generator = (async function* () {
    if (!iterate) {
      throw new TypeError(`pace takes an iterable or an async iterable, not ${quote(source)}`);
    }
    try {
      check();
    } catch (error) {
      await closeIfUntouched();
      throw error;
    }
    isUntouched = false;
    for await (const item of source) {
      if (waits.before) await waits.before(item);
      yield item;
      if (waits.after) await waits.after();
    }
  })();
  // A generator that has not begun runs none of its body when it is ended, not even a `finally`.
  const [leave, fail] = [generator.return.bind(generator), generator.throw.bind(generator)];
  generator.return = (value) => leave(value).finally(closeIfUntouched);
  generator.throw = (error: unknown) => fail(error).finally(closeIfUntouched);
  return generator;
}
