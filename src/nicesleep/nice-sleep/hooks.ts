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

  constructor(nesting: Nesting) {
    this.#nesting = nesting;
  }

  /** Reads the load. An async function's scope lasts until its reading has ended. */
  readLoad(load: LoadWatch, { loadFunction }: NiceSleepSettings): Promise<void> | undefined {
    return this.#nesting.within("asking", () =>
      load.read(() => call("loadFunction", loadFunction)),
    );
  }

  /** A random number. Anything outside 0…1 is a RangeError. */
  drawRandom({ random }: NiceSleepSettings): number {
    const [result] = this.#nesting.within("asking", () => [call("random", random)]);
    if (typeof result === "number" && result >= 0 && result <= 1) return result;
    throw new RangeError(`random must return a number from 0 to 1, not ${quote(result)}`);
  }

  /**
   * Calls `onSleep`, and throws if that does. It is not awaited, so if it rejects, the callers have
   * gone on and the process gets a warning.
   */
  tellOfSleep({ onSleep }: NiceSleepSettings, event: SleepEvent | undefined): void {
    if (!onSleep || !event) return;
    this.#nesting.within("onSleep", () => {
      const told = call("onSleep", onSleep.bind(undefined, event));
      if (told instanceof Promise) told.catch(warnOfOnSleep);
    });
  }

  /** The same where no caller is there to get an error. */
  tellOrWarn(settings: NiceSleepSettings, event: SleepEvent | undefined): void {
    try {
      this.tellOfSleep(settings, event);
    } catch (error) {
      warnOfOnSleep(error);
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
function warnOfOnSleep(error: unknown): void {
  const [code, { message }] = ["TIMEVALUE_ON_SLEEP", error as Error];
  if (node) node.emitWarning(message, { code });
  else console.warn(`[${code}] ${message}`);
}
