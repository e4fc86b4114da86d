import type { AsyncLocalStorage } from "node:async_hooks";
import { builtinModule } from "./runtime.js";

/**
 * A value that follows a call through its `await`s and callbacks. Where the runtime has no
 * AsyncLocalStorage, as in a browser, it follows the call only until that returns.
 */
export class AsyncContext<Value> {
  readonly #storage: AsyncLocalStorage<Value> | undefined;
  #syncValue: Value | undefined;

  constructor() {
    const Storage = builtinModule("node:async_hooks")?.AsyncLocalStorage;
    this.#storage = Storage && new Storage<Value>();
  }

  /** Whether the value is still in force after an `await`. */
  get followsAwait(): boolean {
    return this.#storage !== undefined;
  }

  /** The value of the `run` that this code was started from, if any. */
  get(): Value | undefined {
    return this.#storage ? this.#storage.getStore() : this.#syncValue;
  }

  /** Calls back with this value in force. */
  run<Result>(value: Value, callback: () => Result): Result {
    if (this.#storage) return this.#storage.run(value, callback);
    const outer = this.#syncValue;
    this.#syncValue = value;
    try {
      return callback();
    } finally {
      this.#syncValue = outer;
    }
  }

  /** Stops following calls until the next `run`. On Node 20 and 22, following slows every `await`. */
  switchOff(): void {
    try {
      this.#storage?.disable();
    } catch {
      // workerd has no way to switch it off, and no need to.
    }
  }
}
