import type { AsyncLocalStorage } from "node:async_hooks";
import { builtinModule, nodeItself } from "./runtime.js";

/**
 * How many microtasks the context stays on after its last use. Switching it off and on is slow, and
 * a loop starts its next job within this many.
 */
const IDLE_MICROTASKS = 4;

const DONE = Promise.resolve();

/**
 * A value that follows a call through its `await`s and callbacks. Where the runtime has no
 * AsyncLocalStorage, as in a browser, it follows the call only until that returns.
 */
export class AsyncContext<Value> {
  readonly #storage: AsyncLocalStorage<Value> | undefined;
  /** Before Node 24, a context that is on slows every `await`. In Bun, switching it off can crash. */
  readonly #switchesOff = isNodeBefore(24);
  #syncValue: Value | undefined;
  #uses = 0;
  #microtasksLeft = 0;

  constructor() {
    const Storage = builtinModule("node:async_hooks")?.AsyncLocalStorage;
    this.#storage = Storage && new Storage<Value>();
  }

  /** Whether the value is still in force after an `await`. */
  get followsAwait(): boolean {
    return this.#storage !== undefined;
  }

  /** The value of the `run` that this code was started from, while any `run` is in use. */
  get(): Value | undefined {
    if (this.#uses === 0) return undefined;
    return this.#storage ? this.#storage.getStore() : this.#syncValue;
  }

  /** Calls back with this value in force. It is in use from then on, until a call of `release`. */
  run<Result>(value: Value, callback: () => Result): Result {
    this.#uses++;
    if (this.#storage) return this.#storage.run(value, callback);
    const outer = this.#syncValue;
    this.#syncValue = value;
    try {
      return callback();
    } finally {
      this.#syncValue = outer;
    }
  }

  release(): void {
    if (--this.#uses > 0 || !this.#switchesOff) return;
    if (this.#microtasksLeft === 0) void DONE.then(this.#countDown);
    this.#microtasksLeft = IDLE_MICROTASKS;
  }

  readonly #countDown = (): void => {
    if (this.#uses > 0) this.#microtasksLeft = 0;
    else if (--this.#microtasksLeft > 0) void DONE.then(this.#countDown);
    else this.#storage?.disable();
  };
}

function isNodeBefore(major: number): boolean {
  const node = nodeItself();
  return node !== undefined && parseInt(node.versions.node) < major;
}
