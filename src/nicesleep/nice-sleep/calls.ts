// The three ways through the gate: `run`, `maybeSleep` and `maybeSleepSync`.
//
// A job that waits at its own throttle is not working. Say that it works for 10 ms, and then makes
// a call that waits for 30 ms. The 10 ms are charged when the call comes. The job's span, and those
// of the jobs around it, end before the wait, and new spans begin after it.
import { isThenable } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { microsOf, refuseSurplus, timeOfMicros, type Surplus } from "../../value/internal.js";
import { checkJob, signalOf } from "../options.js";
import type { Activity } from "./books.js";
import type { Gate } from "./gate.js";
import type { Nesting, Scope } from "./nesting.js";
import type { Waiter } from "./waiter.js";

const ZERO = TimeValue.ZERO;

/**
 * A job that calls `run` starts the next job on its own stack. At this depth the call joins the
 * line instead, so that a long chain of jobs cannot overflow the stack.
 */
const MOST_ON_STACK = 100;

/** Takes calls through a gate, and keeps a span open for each job that is under way. */
export class Calls {
  readonly #gate: Gate;
  readonly #nesting: Nesting;
  #jobsOnStack = 0;
  /** The calls of `maybeSleep` that wait only for the event loop, which they do outside the line. */
  #yielding = 0;

  constructor(gate: Gate, nesting: Nesting) {
    this.#gate = gate;
    this.#nesting = nesting;
  }

  /** The number of calls that wait: for a sleep, for a reading of the load or for the event loop. */
  get waiting(): number {
    return this.#gate.waiting + this.#yielding;
  }

  /** Waits until no sleep is due, calls the job, and charges it when it ends. */
  async run<Result>(
    job: () => Result,
    options: unknown,
    surplus: Surplus,
  ): Promise<Awaited<Result>> {
    // Checked here, so that bad input rejects without the cost of a second async function.
    refuseSurplus(surplus);
    checkJob(job);
    const signal = signalOf(options);
    const gate = this.#gate;
    gate.throwIfAborted(signal);
    const outer = this.#nesting.current;
    if (outer?.kind === "asking") return await job();
    const now = gate.timeline.now();
    this.#chargeSoFar(outer, now);
    const mayStart = gate.arrive(now, "rest");
    let micros = microsOf(gate.policy.recordedTo);
    if (!mayStart || gate.mustYield(micros) || this.#jobsOnStack === MOST_ON_STACK) {
      await this.#wait("job", "rest", outer, signal);
      // The next caller is let through two microtasks from now. By then this job has started. If it
      // awaits nothing, it has also ended and been charged, so the next caller finds its debt.
      void Promise.resolve().then().then(gate.afterJobStart);
      gate.throwIfAborted(signal);
      micros = gate.timeline.micros();
    }
    gate.yielder.notePass(micros);
    const scope = this.#nesting.open("job");
    try {
      const result = this.#start(job, scope);
      // A plain result is not awaited, so that the very next call finds this job charged.
      return isThenable(result) ? await result : (result as Awaited<Result>);
    } finally {
      this.#end(scope);
    }
  }

  /** Counts the time since the last call as work, sleeps if due, and resolves to the time slept. */
  async maybeSleep(signal: AbortSignal | undefined): Promise<TimeValue> {
    const gate = this.#gate;
    gate.throwIfAborted(signal);
    let micros = gate.timeline.micros();
    let slept = ZERO;
    if (!gate.policy.tryFastPath(micros)) {
      const scope = this.#nesting.current;
      if (scope?.kind === "asking") return ZERO;
      const now = timeOfMicros(micros);
      this.#chargeSoFar(scope, now);
      if (gate.arrive(now, activityIn(scope))) gate.policy.openFastPath();
      else {
        slept = await this.#wait("maybeSleep", activityIn(scope), scope, signal);
        micros = gate.timeline.micros();
      }
    }
    if (gate.mustYield(micros)) {
      this.#yielding++;
      await gate.yielder.wait();
      this.#yielding--;
      gate.throwIfAborted(signal);
      micros = gate.timeline.micros();
    }
    gate.yielder.notePass(micros);
    return slept;
  }

  /**
   * The same as `maybeSleep`, but it blocks. Inside a callback it does nothing: a sleep from
   * `onSleep` would call `onSleep` again, without end.
   */
  maybeSleepSync(signal: AbortSignal | undefined): TimeValue {
    const gate = this.#gate;
    gate.throwIfAborted(signal);
    const scope = this.#nesting.current;
    if (scope && scope.kind !== "job") return ZERO;
    gate.refuseAsyncLoad();
    const micros = gate.timeline.micros();
    if (gate.policy.tryFastPath(micros)) return ZERO;
    const now = timeOfMicros(micros);
    this.#chargeSoFar(scope, now);
    return gate.block(now, activityIn(scope), signal);
  }

  #start<Result>(job: () => Result, scope: Scope): Result | Promise<Awaited<Result>> {
    this.#jobsOnStack++;
    try {
      return this.#nesting.enter(scope, () => {
        // The clock is read right beside the job, so that the throttle's own time is not charged.
        scope.span = this.#gate.policy.startSpan(this.#gate.timeline.now());
        const result = job();
        // A query builder does its work in `then`, which must be called inside the scope too.
        return isThenable(result) ? Promise.resolve(result) : result;
      });
    } finally {
      this.#jobsOnStack--;
    }
  }

  #end(job: Scope): void {
    const now = this.#gate.timeline.now();
    this.#nesting.end(job);
    if (this.#endSpan(job, now)) this.#gate.replan();
  }

  /**
   * Waits at the gate. Meanwhile, the job that the call came from and the jobs around that one are
   * not under way, so their spans are ended and later begun again.
   */
  #wait(
    kind: Waiter["kind"],
    activity: Activity,
    scope: Scope | undefined,
    signal: AbortSignal | undefined,
  ): Promise<TimeValue> {
    const { policy, timeline } = this.#gate;
    const jobs = this.#nesting.jobsAround(scope);
    if (jobs.length === 0) return this.#gate.wait(kind, activity, signal);
    const now = timeline.now();
    for (const job of jobs) job.waits++;
    const isCharged = jobs.map((job) => this.#endSpan(job, now)).includes(true);
    const passing = this.#gate.wait(kind, activity, signal);
    if (isCharged) this.#gate.replan();
    const resume = (): void => {
      const then = timeline.now();
      for (const job of jobs) {
        if (--job.waits === 0 && !job.hasEnded) job.span = policy.startSpan(then);
      }
    };
    passing.then(resume, resume);
    return passing;
  }

  /** Charges a job for its time so far, so that a call from inside it finds that debt. */
  #chargeSoFar(job: Scope | undefined, now: TimeValue): void {
    if (job?.span === undefined) return;
    const isCharged = this.#endSpan(job, now);
    job.span = this.#gate.policy.startSpan(now);
    if (isCharged) this.#gate.replan();
  }

  /** Ends a job's span, if it has one. Returns whether that changed the debt. */
  #endSpan(job: Scope, now: TimeValue): boolean {
    const { span } = job;
    job.span = undefined;
    return span !== undefined && this.#gate.policy.endSpan(span, now);
  }
}

/**
 * What the time before a `maybeSleep` counts as. Inside a job it is rest, because the job's span
 * charges that time, and it must not be charged twice.
 */
function activityIn(scope: Scope | undefined): Activity {
  return scope?.kind === "job" ? "rest" : "work";
}
