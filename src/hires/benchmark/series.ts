// The batches of one entry. A batch grows until it lasts 0.5 ms at the fastest pace seen: 84 calls,
// for a function of 6 µs. If the entry gets slow, its batches stop early.
import { TimeValue } from "../../value/index.js";
import { microsOf } from "../../value/internal.js";
import { monotonic } from "../readings.js";
import { afterEventLoop } from "../sleep/timeout.js";
import { isThenable } from "../user-calls.js";
import { timeBatch, type Bench, type Sample } from "./batch.js";
import { refuseUnfinished, type Entry } from "./entries.js";
import { Meter } from "./meter.js";
import { clockStandsStill } from "./resolution.js";
import { nanosOf } from "./totals.js";

/** Long enough for the clock to time it to 0.2%, and so short that few batches are interrupted. */
const BATCH_MICROS = 500;

/** A reading can be a step off at either end, so this leaves at least 100. */
const LEAST_STEPS = 102;

/** With its set-ups a batch may take so long, which leaves time for many rounds. */
const WITH_SETUPS_MICROS = 10_000;

/** A batch stops after so long, or on a coarse clock after four times its usual length. */
const LONGEST_MICROS = 25_000;

/** One quick call may be a cache hit, so a batch grows by at most this factor at a time. */
const MOST_GROWTH = 4;

/** A test's clock that so many calls have not moved is not going to move. */
const MOST_STILL_CALLS = 10_000;

/** An entry, and what has been measured of it. */
export class Series {
  /** The number of calls in a batch. */
  batch = 1;
  /** One for each round. */
  samples: Sample[] = [];
  /** Whether its first call gave a promise. */
  awaits = false;
  /** The nanoseconds of a call in its fastest batch: before the later entries ran, and since. */
  bestAlone = Infinity;
  best = Infinity;
  readonly #meter: Meter;

  constructor(
    readonly entry: Entry,
    readonly bench: Bench,
  ) {
    this.#meter = new Meter(bench.clock);
  }

  /** How long a batch should last. */
  get batchMicros(): number {
    return Math.max(BATCH_MICROS, LEAST_STEPS * Number(microsOf(this.bench.resolution)));
  }

  /**
   * The first call may load or compile for a long time, so it counts for nothing. A test's clock
   * moves only if an entry moves it, so there the calls go on until one has.
   */
  async firstCalls(): Promise<void> {
    const { entry, bench } = this;
    let result: unknown;
    const run = async (...input: unknown[]): Promise<void> => {
      result = entry.run(...input);
      this.awaits = isThenable(result);
      result = await result;
    };
    const realEnd = monotonic().add(1);
    const first = { ...entry, run, meter: this.#meter, count: 1, longest: TimeValue.ZERO };
    let { time } = await timeBatch(first, bench);
    refuseUnfinished(entry, result);
    while (bench.isTest && time.isZero()) {
      const isStill = this.batch > MOST_STILL_CALLS || monotonic().gt(realEnd);
      if (isStill) throw clockStandsStill(entry.name);
      this.batch *= 2;
      ({ time } = await this.runBatch());
      // Calls that took no time, and then some that did, show that the clock is coarse.
      bench.resolution = TimeValue.max([bench.resolution, time]);
    }
  }

  /** Runs 20 batches of at most 100 calls, or as many as fit into this time, to find `best`. */
  async takePace(time: TimeValue): Promise<void> {
    const end = this.bench.clock.monotonic().add(time);
    // After some 3,000 calls V8 would compile the entry with its own copy of a shared function. The
    // next entry would get a slower, general one, and equal code would then differ by 24%.
    for (let left = 20; left > 0 && this.bench.clock.monotonic().lt(end); left--) {
      const wanted = Math.min((await this.runBatch()).wanted, 100);
      // A smaller batch may have missed a slow call that each larger one holds.
      if (wanted > this.batch) [this.batch, this.best] = [wanted, Infinity];
    }
  }

  /**
   * Runs one batch, or as many calls as fill a `stretch`. That `took` so long in all, and at its
   * pace a batch of `wanted` calls is right.
   */
  async runBatch(stretch?: TimeValue): Promise<Sample & { took: TimeValue; wanted: number }> {
    const { entry, bench, batchMicros } = this;
    const { clock, resolution } = bench;
    if (clock.monotonic().sub(bench.yieldedAt).ge("50ms")) {
      await new Promise<void>(afterEventLoop);
      bench.yieldedAt = clock.monotonic();
    }
    const longest = stretch ?? TimeValue.fromMicros(Math.max(LONGEST_MICROS, 4 * batchMicros));
    const count = stretch ? Infinity : this.batch;
    const start = clock.monotonic();
    const sample = await timeBatch({ ...entry, meter: this.#meter, count, longest }, bench);
    const took = clock.monotonic().sub(start);
    // No real call takes under 1 ns. On a clock that only its readings move, all of them would.
    const paceOf = (time: TimeValue): number =>
      Math.max(nanosOf({ calls: sample.calls, time: time.add(resolution) }), 1);
    const wanted = Math.min(
      (1000 * batchMicros) / paceOf(sample.time),
      (1000 * Math.max(batchMicros, WITH_SETUPS_MICROS)) / paceOf(took.sub(sample.time)),
      MOST_GROWTH * this.batch,
    );
    this.best = Math.min(this.best, paceOf(sample.time));
    return { ...sample, took, wanted: Math.ceil(wanted) };
  }
}
