// Calls to the functions that a user gave as options. An error says which of them failed.
import { failure, isThenable, node } from "../hires/internal.js";

/**
 * Calls back, and wraps an error or a rejection as a `failure` of `name`. A promise that it returns
 * may be ignored without causing an unhandled rejection.
 */
export function call(name: string, callback: () => unknown): unknown {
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

/** Reports what no caller can be told: as a process warning, or in a browser on the console. */
export function warn(code: string, message: string): void {
  if (node) node.emitWarning(message, { code });
  else console.warn(`[${code}] ${message}`);
}
