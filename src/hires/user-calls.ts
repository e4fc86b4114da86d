// What comes back from a function that a user gave: a failure, or a promise to wait for.
import { quote } from "../value/internal.js";

/** The error for a failure of `name`, which has the original as its `cause`. */
export function failure(name: string, cause: unknown): Error {
  const { message } = Object(cause) as { message?: unknown };
  const reason = typeof message === "string" ? message || String(cause) : quote(cause);
  return new Error(`${name} failed: ${reason}`, { cause });
}

/** Whether `await` would wait for this value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
