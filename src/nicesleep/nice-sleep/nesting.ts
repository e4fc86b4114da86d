// Finds out where a call was made: inside a job, inside a callback, or outside both. A job that
// calls its own throttle must hand its turn to that call. After an `await`, only async context can
// tell which job a call came from.
//
// On Node 20 and 22, each context that is switched on slows every `await` in the process. So all
// throttles share one, and it is on only while some job or callback is running.
import { AsyncContext } from "../../hires/internal.js";
import { notEnded, type Job } from "./turns.js";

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

/**
 * How many microtasks the context stays on after the last scope has ended. Switching it off and on
 * is slow, and a loop starts its next job within this many.
 */
const IDLE_MICROTASKS = 4;

let context: AsyncContext<Scope> | undefined;
let openScopes = 0;
let microtasksLeft = 0;

/** The scopes of one throttle. */
export class Nesting {
  /** This throttle's innermost scope around the running code that has not ended. */
  get current(): Scope | undefined {
    let scope = openScopes === 0 ? undefined : context?.get();
    while (scope && (scope.hasEnded || scope.owner !== this)) scope = scope.outer;
    return scope;
  }

  /** Whether a job's call after an `await` looks like any other, as in a browser. */
  get losesJobs(): boolean {
    return context?.followsAwait === false;
  }

  /**
   * Opens a scope, which must later be ended. A callback belongs to the throttle, so it is never
   * counted as inside the job whose call happened to cause it.
   */
  open(kind: Scope["kind"]): Scope {
    const outer = kind === "job" ? notEnded(context?.get()) : undefined;
    openScopes++;
    return { owner: this, kind, outer, hasEnded: false, job: undefined };
  }

  /** Calls back inside a scope. */
  enter<Result>(scope: Scope, callback: () => Result): Result {
    return (context ??= new AsyncContext()).run(scope, callback);
  }

  end(scope: Scope): void {
    scope.hasEnded = true;
    scope.outer = notEnded(scope.outer);
    if (--openScopes > 0) return;
    const isCounting = microtasksLeft > 0;
    microtasksLeft = IDLE_MICROTASKS;
    if (!isCounting) void DONE.then(countDown);
  }

  /** Calls back inside a scope that lasts until the callback returns. */
  within<Result>(kind: Scope["kind"], callback: () => Result): Result {
    const scope = this.open(kind);
    try {
      return this.enter(scope, callback);
    } finally {
      this.end(scope);
    }
  }
}

const DONE = Promise.resolve();

/** Switches the context off after the idle microtasks. It stops counting if a scope has opened. */
function countDown(): void {
  if (openScopes > 0) microtasksLeft = 0;
  else if (--microtasksLeft > 0) void DONE.then(countDown);
  else context?.switchOff();
}
