// Tells a call where it was made: inside a job, inside a callback, or outside both. Only async
// context can tell a job that waits at its own throttle from one that is just slow.
import { AsyncContext } from "../../hires/internal.js";

/** One call of a job or of a callback. */
export interface Scope {
  /** `"load"` is `loadFunction` or `random`. */
  readonly kind: "job" | "load" | "onSleep";
  /** The scope that a job was started from. Ended ones are skipped, so that no chain builds up. */
  outer: Scope | undefined;
  hasEnded: boolean;
  /** A job's span in the books, which is open while the job is under way. */
  span: number | undefined;
  /** How many calls from inside a job are waiting. */
  waits: number;
}

/** Switching async context off and on is slow, and a loop starts its next job within a few steps. */
const IDLE_STEPS = 4;
const DONE = Promise.resolve();

/** The scopes of one throttle. It follows async context only while any is open. */
export class Nesting {
  #context: AsyncContext<Scope> | undefined;
  #open = 0;
  #idleSteps = 0;
  #isWatching = false;

  /** The innermost scope around the running code that has not ended. */
  get current(): Scope | undefined {
    return this.#open === 0 ? undefined : notEnded(this.#context?.get());
  }

  /** Opens a scope, which must later be ended. */
  open(kind: Scope["kind"], outer?: Scope): Scope {
    this.#open++;
    return { kind, outer, hasEnded: false, span: undefined, waits: 0 };
  }

  /** Calls back inside a scope. */
  enter<Result>(scope: Scope, callback: () => Result): Result {
    return (this.#context ??= new AsyncContext()).run(scope, callback);
  }

  end(scope: Scope): void {
    scope.hasEnded = true;
    scope.outer = notEnded(scope.outer);
    this.#idleSteps = 0;
    if (--this.#open === 0 && !this.#isWatching) void this.#switchOffWhenIdle();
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

  async #switchOffWhenIdle(): Promise<void> {
    this.#isWatching = true;
    while (this.#idleSteps++ < IDLE_STEPS) await DONE;
    this.#isWatching = false;
    if (this.#open === 0) this.#context?.switchOff();
  }
}

/** This job and those around it, as far as they have not ended. */
export function jobsAround(scope: Scope | undefined): Scope[] {
  const jobs = [];
  for (let job = notEnded(scope); job?.kind === "job"; job = notEnded(job.outer)) jobs.push(job);
  return jobs;
}

function notEnded(from: Scope | undefined): Scope | undefined {
  let scope = from;
  while (scope?.hasEnded) scope = scope.outer;
  return scope;
}
