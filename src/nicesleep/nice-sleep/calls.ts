// The ways through the gate: `run`, `maybeSleep`, `maybeSleepSync` and `pace`.
//
// A job that waits at its own throttle is not working. Say that it works for 10 ms, and then makes
// a call that waits for 30 ms. The 10 ms are charged when the call comes, and the job is not under
// way again until that call is closed.
import { isThenable } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { microsOf, refuseSurplus, timeOfMicros, unsupported } from "../../value/internal.js";
import type { Surplus } from "../../value/internal.js";
import { checkJob, refuseGenerator, signalOf } from "../options.js";
import type { Paced, Source } from "../wait/pace.js";
import type { Activity } from "./books.js";
import type { Gate } from "./gate.js";
import type { Nesting, Scope } from "./nesting.js";
import type { Job } from "./turns.js";

const ZERO = TimeValue.ZERO;

/**
 * A job that calls `run` starts the next job on its own stack. At this depth the call joins the
 * line instead, so that a long chain of jobs cannot overflow the stack.
 */
const MOST_ON_STACK = 100;

/** Takes calls through a gate, and tells it when each call and each job begins and ends. */
export class Calls {
  readonly #gate: Gate;
  readonly #nesting: Nesting;
  #jobsOnStack = 0;
  /** The calls of `maybeSleep` that wait only for the event loop, which they do outside the line. */
  #yielding = 0;
  #openPaces = 0;

  constructor(gate: Gate, nesting: Nesting) {
    this.#gate = gate;
    this.#nesting = nesting;
  }

  /** The number of calls that wait: for their turn, a sleep, the load or the event loop. */
  get waiting(): number {
    return this.#gate.waiting + this.#yielding;
  }

  /** Waits for the turn and until no sleep is due, and then calls `work`. */
  async run<Result>(
    work: () => Result,
    options: unknown,
    surplus: Surplus,
  ): Promise<Awaited<Result>> {
    // Checked here, so that bad input rejects without the cost of a second async function.
    refuseSurplus(surplus);
    checkJob(work);
    const signal = signalOf(options);
    const gate = this.#gate;
    gate.throwIfAborted(signal);
    const outer = this.#nesting.current;
    if (outer?.kind === "asking") return await work();
    const caller = outer?.job;
    const mayStart = gate.arrive(gate.timeline.now(), "rest", caller);
    let micros = microsOf(gate.policy.recordedTo);
    const waits = !mayStart || gate.mustYield(micros) || this.#jobsOnStack === MOST_ON_STACK;
    let scope: Scope | undefined;
    gate.turns.openCall(caller);
    try {
      if (waits) {
        await gate.wait("job", "rest", caller, signal);
        gate.throwIfAborted(signal);
        micros = gate.timeline.micros();
      }
      gate.yielder.notePass(micros);
      scope = this.#nesting.open("job");
      const result = this.#start(work, scope, caller, waits);
      if (isThenable(result)) return await result;
      // A plain result is not awaited, so that the very next call finds this job ended.
      refuseGenerator(result, "read it through pace");
      return result as Awaited<Result>;
    } finally {
      try {
        // This comes first because it reads the clock, which ends the time that is charged.
        gate.closeCall(caller, scope?.job);
      } finally {
        if (scope) this.#nesting.end(scope);
      }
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
      const [now, caller] = [timeOfMicros(micros), scope?.job];
      const activity = activityOf(caller);
      if (!caller && this.#nesting.losesJobs) this.#refuseDuringJob();
      if (activity === "work") gate.refuseOverlap(now);
      if (gate.arrive(now, activity, caller)) gate.policy.openFastPath();
      else {
        slept = await (caller
          ? this.#sleepInside(caller, activity, signal)
          : gate.wait("maybeSleep", activity, undefined, signal));
        micros = gate.timeline.micros();
      }
    }
    if (gate.mustYield(micros)) {
      this.#yielding++;
      await gate.yielder.wait();
      this.#yielding--;
      gate.throwIfAborted(signal);
      gate.noteWorkerResumes();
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
    return gate.block(timeOfMicros(micros), activityOf(scope?.job), scope?.job, signal);
  }

  /** Yields each item, with a `maybeSleep` after it. */
  async *pace<Item>(source: Source<Item>, signal: AbortSignal | undefined): Paced<Item> {
    const { policy, timeline } = this.#gate;
    // Inside another `pace`, the time before this one is the work on that one's item.
    if (this.#openPaces === 0) policy.beginWork(timeline.now());
    this.#openPaces++;
    try {
      for await (const item of source) {
        yield item;
        await this.maybeSleep(signal);
      }
    } finally {
      if (--this.#openPaces === 0) policy.endWork(timeline.now());
    }
  }

  #start<Result>(
    work: () => Result,
    scope: Scope,
    caller: Job | undefined,
    hasWaited: boolean,
  ): Result | Promise<Awaited<Result>> {
    const { policy, timeline, turns } = this.#gate;
    this.#jobsOnStack++;
    try {
      return this.#nesting.enter(scope, () => {
        // After a wait, the clock is read right beside the job, so that waking is not charged.
        if (hasWaited) policy.recordJobs(timeline.now());
        scope.job = turns.start(caller);
        const result = work();
        // A query builder does its work in `then`, which must be called inside the scope too.
        return isThenable(result) ? Promise.resolve(result) : result;
      });
    } finally {
      this.#jobsOnStack--;
    }
  }

  /**
   * Without async context, a `maybeSleep` during a job is either that job's, which would wait for
   * itself, or that of a second worker, whose time cannot be measured.
   */
  #refuseDuringJob(): void {
    if (this.#gate.turns.underWay === 0 || !this.#gate.policy.takesTurns) return;
    throw unsupported(
      "maybeSleep or pace during a job needs async context, which this runtime lacks. " +
        "Call throttle.run for each step, and not from inside another job",
    );
  }

  async #sleepInside(
    caller: Job,
    activity: Activity,
    signal: AbortSignal | undefined,
  ): Promise<TimeValue> {
    this.#gate.turns.openCall(caller);
    caller.openSleeps++;
    try {
      return await this.#gate.wait("maybeSleep", activity, caller, signal);
    } finally {
      caller.openSleeps--;
      this.#gate.closeCall(caller);
    }
  }
}

/**
 * What the time before a `maybeSleep` counts as, where no job was under way. A job's call can only
 * show work if another part of that job is asleep. Those parts then share `maybeSleep` as workers do.
 */
function activityOf(caller: Job | undefined): Activity {
  return caller?.openSleeps === 0 ? "rest" : "work";
}
