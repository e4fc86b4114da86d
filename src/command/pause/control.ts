// The control loop: let the tree run for a slice of time, record the CPU time that it used as debt,
// and pause the tree until the debt is paid. At 25%, 50 ms of CPU time needs a pause of 150 ms.
import type { Clock } from "../../hires/index.js";
import { factorOfShare, Ledger, LOAD_PERIOD, type PlannedSleep } from "../../nicesleep/internal.js";
import type { Totals } from "../../nicesleep/internal.js";
import { TimeValue } from "../../value/index.js";
import { fraction, type Fraction } from "../../value/internal.js";
import { nextSlice, SHORTEST_SLICE } from "./slice.js";

const { ZERO } = TimeValue;

/** A long pause is taken in parts, to catch a process that was forked or resumed meanwhile. */
const LONGEST_PAUSE = new TimeValue(0, 250_000);

/**
 * A pause pays up to this much in advance, so that CPU use swings around the limit, not above it.
 */
const MAX_ADVANCE = new TimeValue(0, 50_000);

/** How long a tree runs without a limit after a signal to end, so that it can clean up. */
const GRACE = new TimeValue(1, 0);

/** What is being limited. */
export interface Target {
  /** The CPU time used since the last sample. `ranFor` is how long the target was not paused. */
  sample(ranFor: TimeValue): TimeValue;
  /** Whether the last sample, after a pause, shows work that no pause can stop. */
  leaks(): boolean;
  /** The number of processes at the last sample. */
  size(): number;
  readonly pause: () => void;
  readonly resume: () => void;
}

/** The limits that a target must keep. */
export interface Limits {
  /** The share of one core, which may be above 1; `undefined` for no limit. */
  readonly share: Fraction | undefined;
  /** Asked at the first step and then once a second. */
  readonly isOverloaded: () => boolean;
}

/** Keeps a target within its limits, one step at a time. */
export class Controller {
  readonly #target: Target;
  readonly #limits: Limits;
  readonly #clock: Pick<Clock, "monotonic" | "sleep">;
  readonly #ledger: Ledger;
  #recordedTo: TimeValue;
  #pause: PlannedSleep | undefined;
  #slice = SHORTEST_SLICE;
  #graceUntil = TimeValue.MIN;
  #nextLoadCheck = TimeValue.MIN;
  #overloaded = false;
  #leakyTime = ZERO;

  constructor(target: Target, limits: Limits, clock: Pick<Clock, "monotonic" | "sleep">) {
    this.#target = target;
    this.#limits = limits;
    this.#clock = clock;
    // The factor is 1 / share − 1. With no limit the share is infinite, so the factor is −1.
    this.#ledger = new Ledger(limits.share ? factorOfShare(limits.share) : fraction(-1));
    this.#recordedTo = clock.monotonic();
  }

  /** The CPU time used is `runTime`, and the time really paused is `sleepTime`. */
  get totals(): Totals {
    const { totals } = this.#ledger;
    return { ...totals, sleepTime: totals.sleepTime.sub(this.#leakyTime) };
  }

  /** Pauses or resumes the target, waits, and records what happened. An abort ends the wait. */
  async step(signal?: AbortSignal): Promise<void> {
    this.#pause = this.#plan();
    if (this.#pause) this.#target.pause();
    else this.#target.resume();
    try {
      await this.#clock.sleep(this.#pause?.length ?? this.#slice, { signal });
    } catch (error) {
      if (!signal?.aborted) throw error;
    }
    this.#record();
  }

  /** Resumes the target now. For one second it is not paused, and its debt does not grow. */
  release(): void {
    this.#target.resume();
    this.#record();
    this.#pause = undefined;
    this.#graceUntil = this.#recordedTo.add(GRACE);
  }

  #record(): void {
    const cpu = this.#target.sample(
      this.#pause ? ZERO : this.#clock.monotonic().sub(this.#recordedTo),
    );
    const now = this.#clock.monotonic();
    const elapsed = now.sub(this.#recordedTo);
    const owedBefore = this.#ledger.owed;
    this.#ledger.recordRun(cpu, this.#pause ? ZERO : elapsed);
    if (this.#pause && this.#target.leaks()) {
      // No pause could ever pay that debt, so the rest of the tree would stay stopped forever.
      this.#ledger.limitDebt(owedBefore);
      this.#leakyTime = this.#leakyTime.add(elapsed);
    }
    if (this.#pause) this.#ledger.recordSleep(this.#pause, elapsed);
    else this.#slice = nextSlice(elapsed, cpu, this.#target.size(), this.#limits.share);
    if (this.#recordedTo.lt(this.#graceUntil)) this.#ledger.limitDebt(owedBefore);
    this.#recordedTo = now;
  }

  #plan(): PlannedSleep | undefined {
    const now = this.#recordedTo;
    if (now.lt(this.#graceUntil)) return undefined;
    if (now.ge(this.#nextLoadCheck)) {
      this.#overloaded = this.#limits.isOverloaded();
      this.#nextLoadCheck = now.add(LOAD_PERIOD);
    }
    if (this.#overloaded) return { reason: "load", length: LONGEST_PAUSE };
    const { owed } = this.#ledger;
    if (owed.sign <= 0) return undefined;
    const advance = owed.div(2).clamp(ZERO, MAX_ADVANCE);
    return { reason: "factor", length: owed.add(advance).clamp(ZERO, LONGEST_PAUSE) };
  }
}
