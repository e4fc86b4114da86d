// Hooks are the functions that the user gave as options. Each may call any method of the throttle,
// so each runs in a scope (see nesting.ts), by which such a call is recognized.
import { failure, isThenable, node } from "../../hires/internal.js";
import { quote } from "../../value/internal.js";
import type { LoadWatch } from "../load/watch.js";
import type { Nesting } from "./nesting.js";
import type { NiceSleepSettings, SleepEvent } from "./settings.js";

/** Calls `loadFunction`, `random` and `onSleep`, each in a scope of its own. */
export class Hooks {
  readonly #nesting: Nesting;
  #isAsking = false;

  constructor(nesting: Nesting) {
    this.#nesting = nesting;
  }

  /**
   * Whether `loadFunction` or `random` is on the stack. The gate is then halfway through a
   * decision.
   */
  get isAsking(): boolean {
    return this.#isAsking;
  }

  /**
   * Reads the load. If the function is async, this returns a promise that resolves when the reading
   * ends, and an error goes to `onFailure`.
   */
  readLoad(
    load: LoadWatch,
    { loadFunction }: NiceSleepSettings,
    onFailure: (error: unknown) => void,
  ): Promise<void> | undefined {
    const scope = this.#nesting.open("asking");
    const end = (): void => {
      this.#nesting.end(scope);
    };
    let reading: Promise<void> | undefined;
    try {
      reading = this.#nesting.enter(scope, () =>
        load.read(() => this.#ask("loadFunction", loadFunction), onFailure),
      );
      void reading?.then(end);
      return reading;
    } finally {
      if (!reading) end();
    }
  }

  /** A random number. Anything outside 0…1 is a RangeError. */
  drawRandom({ random }: NiceSleepSettings): number {
    const result = this.#nesting.within("asking", () => this.#ask("random", random));
    if (typeof result === "number" && result >= 0 && result <= 1) return result;
    throw new RangeError(`random must return a number from 0 to 1, not ${quote(result)}`);
  }

  /**
   * Calls `onSleep`, and throws if that does. It is not awaited, so if it rejects, the callers have
   * gone on and the process gets a warning.
   */
  tellOfSleep({ onSleep }: NiceSleepSettings, event: SleepEvent): void {
    if (!onSleep) return;
    const tell = onSleep.bind(undefined, event);
    const told = this.#nesting.within("onSleep", () => call("onSleep", tell));
    if (told instanceof Promise) told.catch(warnOfOnSleep);
  }

  #ask(name: string, callback: () => unknown): unknown {
    this.#isAsking = true;
    try {
      return call(name, callback);
    } finally {
      this.#isAsking = false;
    }
  }
}

/**
 * Calls back, and wraps an error or a rejection as a `failure` of `name`. A promise that it returns
 * may be ignored without causing an unhandled rejection.
 */
function call(name: string, callback: () => unknown): unknown {
  try {
    const result = callback();
    if (!isThenable(result)) return result;
    const named = Promise.resolve(result).catch((cause: unknown) => {
      throw failure(name, cause);
    });
    named.catch(() => undefined);
    return named;
  } catch (cause) {
    throw failure(name, cause);
  }
}

/** Reports a failure of `onSleep` that no caller can be told of. A browser has only the console. */
export function warnOfOnSleep(error: unknown): void {
  const [code, { message }] = ["TIMEVALUE_ON_SLEEP", error as Error];
  if (node) node.emitWarning(message, { code });
  else console.warn(`[${code}] ${message}`);
}
