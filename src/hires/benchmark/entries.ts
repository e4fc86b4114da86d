// What `benchmark` is given to time.
import { checkOptions, hasMethods, inContext, quote } from "../../value/internal.js";
import { isThenable } from "../user-calls.js";

/**
 * A function to time, or one with a `setup`, whose result is its argument and that of `teardown`.
 * Those two run right before and after each call, outside the timing. Each promise is awaited.
 */
export type BenchmarkEntry<Input = unknown> =
  | (() => unknown)
  | {
      readonly setup?: (() => Input | PromiseLike<Input>) | undefined;
      readonly run: (input: Input) => unknown;
      readonly teardown?: ((input: Input) => unknown) | undefined;
    };

type Step = (input?: unknown) => unknown;

/** An entry that has been checked. One with only a `teardown` has a `setup` that does nothing. */
export interface Entry {
  readonly name: string;
  readonly setup?: Step | undefined;
  readonly run: Step;
  readonly teardown?: Step | undefined;
}

/** Checks the entries, of which there must be at least one. */
export function readEntries(entries: unknown): Entry[] {
  const isRecord = typeof entries === "object" && entries !== null && !Array.isArray(entries);
  const named = isRecord ? Object.entries(entries) : [];
  if (named.length === 0) {
    throw new TypeError(
      "benchmark takes a plain object of named functions, as in { before, after }",
    );
  }
  return named.map(([name, entry]: [string, unknown]) => {
    try {
      if (named.length > 1 && /^(?:0|[1-9]\d*)$/.test(name)) {
        throw new TypeError(
          `an object sorts names that are numbers, which can change the baseline; write "n${name}"`,
        );
      }
      const fields = typeof entry === "object" && "run" in Object(entry) ? entry : { run: entry };
      checkOptions(fields, ["setup", "run", "teardown"]);
      const { run, teardown, setup = teardown && (() => undefined) } = fields as Partial<Entry>;
      const given = [setup, teardown].filter((step) => step !== undefined);
      for (const step of [run, ...given]) checkFunction(step);
      return { name, setup, run, teardown } as Entry;
    } catch (error) {
      throw inContext(`Cannot time ${quote(name)}`, error);
    }
  });
}

function checkFunction(value: unknown): void {
  if (typeof value === "function") return;
  throw new TypeError(
    `expected a function, as in () => work(), or { setup, run }; not ${quote(value)}`,
  );
}

/** Refuses an entry whose result shows that its work is still to be done. */
export function refuseUnfinished({ name }: Entry, result: unknown): void {
  const isIterable = Symbol.iterator in Object(result) || Symbol.asyncIterator in Object(result);
  const cannot = `Cannot time ${quote(name)}: its work is not done when it returns`;
  if (isIterable && hasMethods(result, ["next"])) {
    const remedy = "read it to its end, as in () => [...work()], or with for await";
    throw new TypeError(`${cannot} an iterator or a generator; ${remedy}`);
  }
  if (isIterable && isUnreadStream(Object(result) as Record<string, unknown>)) {
    throw new TypeError(`${cannot} an unread stream; read it to its end, as with for await`);
  }
  if (Array.isArray(result) && Object.values(result).some(isThenable)) {
    throw new TypeError(`${cannot} a list of promises; write () => Promise.all(work())`);
  }
}

/** A stream that can also be written to, such as a hash or a socket, may well have done its work. */
function isUnreadStream(stream: Record<string, unknown>): boolean {
  if ("getReader" in stream) return stream.locked === false;
  return "pipe" in stream && !stream.write && !!stream.readable && !stream.readableFlowing;
}
