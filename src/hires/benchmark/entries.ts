// What `benchmark` is given to time.
import { checkOptions, inContext, quote } from "../../value/internal.js";

/**
 * A function to time, or one with a `setup`, whose result is its argument. A promise from either
 * is awaited. `setup` runs right before each call, outside the timing.
 */
export type BenchmarkEntry<Input = unknown> =
  | (() => unknown)
  | {
      readonly setup: () => Input | PromiseLike<Input>;
      readonly run: (input: Input) => unknown;
    };

/** An entry that has been checked. */
export interface Entry {
  readonly name: string;
  readonly setup: (() => unknown) | undefined;
  readonly run: (input?: unknown) => unknown;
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
      checkOptions(fields, ["setup", "run"]);
      const { setup, run } = fields as Record<string, unknown>;
      if (Object.prototype.toString.call(run).includes("GeneratorFunction")) {
        throw new TypeError(
          "a call of a generator runs none of its code; pass a function that reads it",
        );
      }
      return {
        name,
        setup: setup === undefined ? undefined : readFunction(setup),
        run: readFunction(run),
      };
    } catch (error) {
      throw inContext(`Cannot time ${quote(name)}`, error);
    }
  });
}

function readFunction(value: unknown): () => unknown {
  if (typeof value !== "function") {
    throw new TypeError(
      `expected a function, as in () => work(), or { setup, run }; not ${quote(value)}`,
    );
  }
  return value as () => unknown;
}
