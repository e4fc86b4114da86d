// Finds out where a call was made: inside a job, inside a callback, or outside both. A job that
// calls its own throttle must hand its turn to that call. After an `await`, only async context can
// tell which job a call came from.
import { AsyncContext } from "../../hires/internal.js";
import type { Job } from "./turns.js";

/** One call of a job or of a callback, from its start until it has returned or settled. */
export interface Scope {
  readonly owner: Nesting;
  /** `"asking"` is `loadFunction` or `random`, whose answer the throttle is waiting for. */
  readonly kind: "job" | "asking" | "onSleep";
  /**
   * The scope that a job was started from. Scopes that have ended are skipped. Otherwise, if each
   * job starts the next, all of them would stay in memory.
   */
  outer: Scope | undefined;
  hasEnded: boolean;
  /** Set when its job starts. */
  job: Job | undefined;
}

/** On Node 20 and 22, each context slows every `await` in the process. So all throttles share one. */
let context: AsyncContext<Scope> | undefined;

/** The scopes of one throttle. */
export class Nesting {
  readonly #context = (context ??= new AsyncContext());

  /** This throttle's innermost scope around the running code that has not ended. */
  get current(): Scope | undefined {
    let scope = this.#context.get();
    while (scope && (scope.hasEnded || scope.owner !== this)) scope = scope.outer;
    return scope;
  }

  /** Whether a job's call after an `await` looks like any other, as in a browser. */
  get losesJobs(): boolean {
    return !this.#context.followsAwait;
  }

  /**
   * Makes a scope, which must be entered once and later ended. A callback belongs to the throttle, so
   * it is never counted as inside the job whose call happened to cause it.
   */
  open(kind: Scope["kind"]): Scope {
    const outer = kind === "job" ? notEnded(this.#context.get()) : undefined;
    return { owner: this, kind, outer, hasEnded: false, job: undefined };
  }

  enter<Result>(scope: Scope, callback: () => Result): Result {
    return this.#context.run(scope, callback);
  }

  end(scope: Scope): void {
    scope.hasEnded = true;
    scope.outer = notEnded(scope.outer);
    this.#context.release();
  }

  /** Calls back in a scope that lasts until the callback returns, or its promise is fulfilled. */
  within<Result>(kind: Scope["kind"], callback: () => Result): Result {
    const scope = this.open(kind);
    let result: Result | undefined;
    try {
      return (result = this.enter(scope, callback));
    } finally {
      if (result instanceof Promise) void result.then(this.end.bind(this, scope));
      else this.end(scope);
    }
  }
}

/** This scope, or else the nearest one around it that has not ended. */
function notEnded(from: Scope | undefined): Scope | undefined {
  let scope = from;
  while (scope?.hasEnded) scope = scope.outer;
  return scope;
}
