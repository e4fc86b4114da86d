// The ways through the gate: `run`, `maybeSleep`, `maybeSleepSync` and `pace`.
import { isThenable, throwIfAborted } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { microsOf, timeOfMicros, unsupported } from "../../value/internal.js";
import { checkJob, refuseGenerator, signalOf } from "../options.js";
import { paced, type Paced, type Source } from "../wait/pace.js";
import type { Call, Job } from "./turns.js";
import { asyncLoadError, type Gate } from "./gate.js";
import type { Nesting, Scope } from "./nesting.js";

const ZERO = TimeValue.ZERO;

/**
 * A job that calls `run` starts the next job on its own stack. At this depth the call waits instead,
 * so that a long chain of jobs cannot overflow the stack.
 */
const MOST_ON_STACK = 100;

/** Takes calls through a gate, and tells it when each job begins and ends. */
export class Calls {
  readonly #gate: Gate;
  readonly #nesting: Nesting;
  #jobsOnStack = 0;
  /** The calls that wait only for the event loop, and do so outside the line. */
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
  async run<Result>(work: () => Result, options: unknown): Promise<Awaited<Result>> {
    // Checked here, so that bad input rejects without the cost of a second async function.
    checkJob(work);
    const [gate, signal, outer] = [this.#gate, signalOf(options), this.#nesting.current];
    throwIfAborted(signal);
    if (outer?.kind === "asking") return await work();
    let now = gate.timeline.now();
    // Where jobs overlap, the head of the line may be asleep. A call in its grace must not wait there.
    while (!gate.policy.takesTurns && outer?.job?.ifInGrace(now) && this.#mustPause(now)) {
      await this.#yield();
      now = gate.timeline.now();
    }
    const call = gate.arrive("run", outer?.job, signal, now);
    const waits = !gate.passAtOnce(call, microsOf(now)) || this.#mustPause(now);
    let scope: Scope | undefined;
    try {
      if (waits) {
        await gate.wait(call);
        gate.throwIfAborted(call);
      }
      gate.yielder.notePass(waits ? gate.timeline.micros() : microsOf(now));
      scope = this.#nesting.open("job");
      const result = this.#start(work, scope, call, waits ? undefined : now);
      if (isThenable(result)) return await result;
      // A plain result is not awaited, so that the very next call finds this job ended.
      refuseGenerator(result, "read it through pace");
      return result as Awaited<Result>;
    } finally {
      if (scope) this.#nesting.end(scope);
      if (scope?.job) gate.endJob(scope.job);
      const told = gate.afterLastCall();
      if (told) await told;
    }
  }

  /** Counts the time since the last call as work, sleeps if due, and resolves to the time slept. */
  async maybeSleep(signal: AbortSignal | undefined): Promise<TimeValue> {
    const [gate, scope] = [this.#gate, this.#nesting.current];
    throwIfAborted(signal);
    if (scope?.kind === "asking") return ZERO;
    let [micros, slept] = [gate.timeline.micros(), ZERO];
    if (!gate.tryFastPath(micros, scope?.job)) {
      this.#refuseWithoutJob(scope?.job);
      const call = gate.arrive("maybeSleep", scope?.job, signal, timeOfMicros(micros));
      if (gate.passAtOnce(call, micros)) gate.policy.openFastPath(call);
      else {
        slept = await gate.wait(call);
        micros = gate.timeline.micros();
      }
    }
    if (gate.mustYield(micros)) {
      await this.#yield();
      micros = gate.timeline.micros();
      gate.throwIfAborted({ signal, gracedBy: scope?.job?.ifInGrace(timeOfMicros(micros)) });
      // That run of the event loop was no part of this worker's time.
      if (gate.policy.isAsleep) gate.overlap.watch();
    }
    gate.yielder.notePass(micros);
    return slept;
  }

  /**
   * The same as `maybeSleep`, but it blocks, and so cannot wait for its turn. Inside a callback it
   * does nothing: a sleep from `onSleep` would call `onSleep` again, without end.
   */
  maybeSleepSync(signal: AbortSignal | undefined): TimeValue {
    const [gate, scope] = [this.#gate, this.#nesting.current];
    throwIfAborted(signal);
    if (scope && scope.kind !== "job") return ZERO;
    if (gate.load.isAsync && gate.settings.maxLoad > 0) throw asyncLoadError();
    const micros = gate.timeline.micros();
    if (gate.tryFastPath(micros, scope?.job)) return ZERO;
    if (!scope && gate.settings.store) throw outsideJobError();
    const call = gate.arrive("maybeSleepSync", scope?.job, signal, timeOfMicros(micros));
    if (!gate.passAtOnce(call, micros)) return gate.block(call);
    gate.policy.openFastPath(call);
    return ZERO;
  }

  /** Yields each item, with a `maybeSleep` after it. */
  pace<Item>(source: Source<Item>, options: unknown, isStage: boolean): Paced<Item> {
    const check = (): void => {
      const [gate, signal, job] = [this.#gate, signalOf(options), this.#nesting.current?.job];
      if (isStage && gate.policy.takesTurns) throw stageError();
      if (!job && gate.settings.store) throw outsideJobError();
      gate.throwIfAborted({ signal, gracedBy: job?.ifInGrace(gate.timeline.now()) });
    };
    return paced(source, check, () => this.#pace(source, signalOf(options)));
  }

  async *#pace<Item>(source: Source<Item>, signal: AbortSignal | undefined): Paced<Item> {
    const { policy, timeline } = this.#gate;
    // Inside a job or another `pace`, the time before and after this one is that one's work.
    const isLoop = !this.#nesting.current?.job;
    if (isLoop && this.#openPaces++ === 0) policy.markLoop(timeline.now(), "start");
    try {
      for await (const item of source) {
        yield item;
        await this.maybeSleep(signal);
      }
    } finally {
      if (isLoop && --this.#openPaces === 0) policy.markLoop(timeline.now(), "end");
    }
  }

  /** Calls a job. After a wait, the clock is read right beside it, so that waking is not charged. */
  #start<Result>(
    work: () => Result,
    scope: Scope,
    call: Call,
    now: TimeValue | undefined,
  ): Result | Promise<Awaited<Result>> {
    this.#jobsOnStack++;
    try {
      return this.#nesting.enter(scope, () => {
        scope.job = this.#gate.startJob(call, now);
        const result = work();
        // A query builder does its work in `then`, which must be called inside the scope too.
        return isThenable(result) ? Promise.resolve(result) : result;
      });
    } finally {
      this.#jobsOnStack--;
    }
  }

  #mustPause(now: TimeValue): boolean {
    return this.#gate.mustYield(microsOf(now)) || this.#jobsOnStack === MOST_ON_STACK;
  }

  async #yield(): Promise<void> {
    this.#yielding++;
    await this.#gate.yielder.wait();
    this.#yielding--;
  }

  /**
   * Without async context, a `maybeSleep` during a job is either that job's, which would wait for
   * itself, or that of a second worker, whose time cannot be measured.
   */
  #refuseWithoutJob(job: Job | undefined): void {
    const { policy, latestJob, settings } = this.#gate;
    if (!job && settings.store) throw outsideJobError();
    if (job || !this.#nesting.losesJobs || !latestJob || !policy.takesTurns) return;
    throw unsupported(
      "maybeSleep or pace during a job needs async context, which this runtime lacks. " +
        "Call throttle.run for each step, and not from inside another job",
    );
  }
}

function outsideJobError(): Error {
  return new TypeError(
    "With a store, only a job has the fleet's turn; wrap the work or its loop in throttle.run",
  );
}

function stageError(): Error {
  return new TypeError(
    "A stream's buffers hide the work, so pace cannot keep a share of wall time as a stage of a " +
      'pipeline. Use basis: "cpu", or call throttle.run inside the stage that does the work. ' +
      "In a for await loop, call it as a method: throttle.pace(source)",
  );
}
