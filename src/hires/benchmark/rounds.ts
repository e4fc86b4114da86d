// Takes the samples. Each round runs one batch of every entry, in a random order, so that a slow
// moment of the machine hits all alike, and V8 does not always compile the same entry first.
//
// The first fifth of the time is a warm-up, in which each batch grows until it lasts 0.5 ms at the
// fastest pace seen: 84 calls, for a function of 6 µs.
import { TimeValue } from "../../value/index.js";
import { microsOf } from "../../value/internal.js";
import type { Clock } from "../clock.js";
import { monotonic } from "../readings.js";
import { afterEventLoop } from "../sleep/timeout.js";
import { primeLoop, timeBatch, type Timing } from "./batch.js";
import type { Entry } from "./entries.js";
import { clockStandsStill, resolutionOf } from "./resolution.js";

/** The samples of one entry, in the order of the rounds. Each times `batch` calls. */
export interface Series {
  readonly entry: Entry;
  batch: number;
  readonly samples: TimeValue[];
}

/** All that was measured. On a test's clock, an empty function is not timed. */
export interface Measurements {
  readonly series: readonly Series[];
  readonly empty: Series | undefined;
  /** The least time that the clock can show. */
  readonly resolution: TimeValue;
}

/** The options of `benchmark` that the rounds need. */
export interface Settings {
  readonly time: TimeValue;
  readonly clock: Clock;
  readonly signal: AbortSignal | undefined;
}

/** Long enough for the clock to time it to 0.2%, and so short that few batches are interrupted. */
export const BATCH_MICROS = 500;

/** A reading can be a step off at either end, so this leaves at least 100. */
const LEAST_STEPS = 102;

/** One quick call may be a cache hit, so a batch grows by at most this factor at a time. */
const MOST_GROWTH = 4;

/** `compareSamples` needs so many for an interval. */
const LEAST_ROUNDS = 6;

/** A test's clock that so many calls have not moved is not going to move. */
const MOST_STILL_CALLS = 10_000;

const EMPTY: Entry = { name: "an empty function", setup: undefined, run: () => undefined };

/** One run of a benchmark. */
export class Rounds {
  readonly #settings: Settings;
  readonly #series: Series[];
  /** Timed in each round too, to show which entries do no work. A test's clock has none. */
  readonly #empty: Series | undefined;
  readonly #all: readonly Series[];
  /** In microseconds. */
  #resolution: number;
  #yieldedAt: TimeValue;

  constructor(entries: readonly Entry[], settings: Settings) {
    const resolution = resolutionOf(settings.clock);
    const seriesOf = (entry: Entry): Series => ({ entry, batch: 1, samples: [] });
    this.#settings = settings;
    this.#series = entries.map(seriesOf);
    this.#empty = resolution === undefined ? undefined : seriesOf(EMPTY);
    this.#all = this.#empty ? [...this.#series, this.#empty] : this.#series;
    this.#resolution = resolution ?? 1;
    this.#yieldedAt = settings.clock.monotonic();
  }

  /** Warms up, and then runs rounds until the time of all entries together is used. */
  async measure(): Promise<Measurements> {
    const { time, clock } = this.#settings;
    const [start, total] = [clock.monotonic(), time.mul(this.#series.length)];
    primeLoop();
    await this.#warmUp(start.add(total.div(5)));
    evenOutBatches(this.#series);
    for (let round = 0; round < LEAST_ROUNDS || clock.monotonic().lt(start.add(total)); round++) {
      const hasMoved = await this.#round(this.#all, ({ samples }, { run }) => samples.push(run));
      if (!hasMoved) throw clockStandsStill();
    }
    const resolution = TimeValue.fromMicros(this.#resolution);
    return { series: this.#series, empty: this.#empty, resolution };
  }

  /** Past the end, it goes on only with the batches that are still far too short. */
  async #warmUp(end: TimeValue): Promise<void> {
    const { clock } = this.#settings;
    // A test's clock moves only if an entry moves it. An entry that has not done so after 10,000
    // calls, or after one real second, is an error.
    const unmoving = new Set(this.#empty ? [] : this.#series);
    const realEnd = monotonic().add(1);
    for (let round = 0, due = this.#all; due.length > 0; round++) {
      const growing: Series[] = [];
      const hasMoved = await this.#round(due, (series, timing) => {
        if (unmoving.has(series) && timing.run.isZero()) {
          if (series.batch > MOST_STILL_CALLS || monotonic().gt(realEnd)) {
            throw clockStandsStill(series.entry.name);
          }
        } else if (unmoving.delete(series) && round > 0) {
          // Calls that took no time, and then some that did, show that the clock is coarse.
          this.#resolution = Math.max(this.#resolution, microsIn(timing.run));
        }
        const batch = this.#nextBatch(series, timing);
        // The first call may load or compile for a long time, so it settles nothing.
        if (round === 0 || batch > 2 * series.batch) growing.push(series);
        series.batch = batch;
      });
      due = hasMoved && clock.monotonic().lt(end) ? this.#all : growing;
    }
  }

  /** A batch never shrinks, so its size comes from the fastest pace and not from the latest. */
  #nextBatch(series: Series, { run, setup, isShared }: Timing): number {
    // In a larger batch, only the first call would find what was set up.
    if (isShared) return 1;
    const { batch } = series;
    const callsIn = (micros: number, took: TimeValue): number =>
      Math.ceil((micros * batch) / (microsIn(took) + this.#resolution));
    const length = Math.max(BATCH_MICROS, LEAST_STEPS * this.#resolution);
    const micros = series === this.#empty ? length / 5 : length;
    // No real call takes under 1 ns. On a clock that only its readings move, all of them would.
    const wanted = Math.min(callsIn(micros, run), Math.ceil(1000 * micros));
    // Slow set-ups must leave time for some 16 rounds, and their inputs are all in memory at once.
    const allowed = callsIn(Math.max(length, microsIn(this.#settings.time) / 20), setup);
    return Math.max(batch, Math.min(wanted, allowed, MOST_GROWTH * batch));
  }

  /** Runs a batch of each, and says whether that moved the clock. */
  async #round(
    due: readonly Series[],
    record: (series: Series, timing: Timing) => unknown,
  ): Promise<boolean> {
    const { clock, signal } = this.#settings;
    const before = clock.monotonic();
    for (const series of shuffled(due)) {
      record(series, await timeBatch(series.entry, series.batch, clock, signal));
      if (clock.monotonic().sub(this.#yieldedAt).lt("50ms")) continue;
      await new Promise<void>(afterEventLoop);
      this.#yieldedAt = clock.monotonic();
    }
    return clock.monotonic().gt(before);
  }
}

/**
 * Gives the baseline and the entries of about its speed one size of batch. The size alone changes
 * the time of a call a little, through caches and garbage, and in a close race that would count.
 */
function evenOutBatches(series: readonly Series[]): void {
  const baseline = series[0]?.batch ?? 1;
  const close = series.filter(({ batch }) => batch < 1.5 * baseline && baseline < 1.5 * batch);
  const largest = Math.max(...close.map(({ batch }) => batch));
  for (const each of close) each.batch = largest;
}

function microsIn(time: TimeValue): number {
  return Number(microsOf(time));
}

function shuffled<Item>(items: readonly Item[]): Item[] {
  const order: Item[] = [];
  for (const item of items) order.splice(Math.floor(Math.random() * (order.length + 1)), 0, item);
  return order;
}
