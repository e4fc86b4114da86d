import { hasMethods, quote } from "../../value/internal.js";

/** What `pace` reads. */
export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/** What `pace` returns. */
export type Paced<Item> = AsyncGenerator<Item, void, undefined>;

/**
 * Calls `check` at the first read, and then yields from `loop`, which must read the source with
 * `for await`. However it ends, even before that first read, the source is closed.
 */
export function paced<Item>(
  source: Source<unknown>,
  check: () => void,
  loop: () => Paced<Item>,
): Paced<Item> {
  const members = Object(source) as Partial<Record<symbol, () => AsyncIterator<unknown>>>;
  const iterate = members[Symbol.asyncIterator] ?? members[Symbol.iterator];
  let isUntouched = true;
  const closeIfUntouched = async (): Promise<void> => {
    if (!isUntouched) return;
    isUntouched = false;
    await iterate?.call(source).return?.();
    // A stream's iterator closes the stream only after a first read, so that is done here.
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
    yield* loop();
  })();
  // A generator that is ended before its first read runs none of its body, not even a `finally`. So
  // these two methods are wrapped, to close the source in that case too.
  const [leave, fail] = [generator.return.bind(generator), generator.throw.bind(generator)];
  generator.return = (value) => leave(value).finally(closeIfUntouched);
  generator.throw = (error: unknown) => fail(error).finally(closeIfUntouched);
  return generator;
}
