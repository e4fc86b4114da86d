// Takes the samples. Each round runs one batch of every entry, in a random order, so that a slow
// moment of the machine hits all alike, and V8 does not always compile the same entry first.
//
// Each entry first warms up for a fifth of its time, while its batch grows until it lasts 0.5 ms at
// the fastest pace seen: 84 calls, for a function of 6 µs. If an entry later runs at more than
// twice that pace, as when its cache is full, it was not warm yet, and the rounds start again. If it
// gets slow, its batches stop early and every sample is kept, so no slow call goes uncounted.
import { TimeValue } from "../../value/index.js";
import { microsOf } from "../../value/internal.js";
import type { Clock } from "../clock.js";
import { monotonic } from "../readings.js";
import { afterEventLoop } from "../sleep/timeout.js";
import { primeLoop, timeBatch, type Bench, type Sample } from "./batch.js";
import type { Entry } from "./entries.js";
import { Meter } from "./meter.js";
import { clockStandsStill, resolutionOf } from "./resolution.js";
import { noteProgress } from "./turns.js";

/** The samples of one entry, in the order of the rounds. Each times at most `batch` calls. */
export interface Series {
  readonly entry: Entry;
  batch: number;
  samples: Sample[];
}

/** All that was measured. On a test's clock, an empty function is not timed. */
export interface Measurements {
  /** The first is the baseline. */
  readonly series: readonly Series[];
  readonly empty: Series | undefined;
  /** The least time that the clock can show. */
  readonly resolution: TimeValue;
}

/** Long enough for the clock to time it to 0.2%, and so short that few batches are interrupted. */
export const BATCH_MICROS = 500;

/** With its set-ups a batch may take so long, which leaves time for many rounds. */
const WITH_SETUPS_MICROS = 10_000;

/** A batch stops after so long, or on a coarse clock after four times its usual length. */
const LONGEST_MICROS = 25_000;

/** A reading can be a step off at either end, so this leaves at least 100. */
const LEAST_STEPS = 102;

/** One quick call may be a cache hit, so a batch grows by at most this factor at a time. */
const MOST_GROWTH = 4;

/** An interval for the median needs so many. */
export const LEAST_ROUNDS = 6;

/** A test's clock that so many calls have not moved is not going to move. */
const MOST_STILL_CALLS = 10_000;

const EMPTY: Entry = { name: "an empty function", setup: undefined, run: () => undefined };

/** One run of a benchmark. */
export class Rounds {
  readonly #time: TimeValue;
  readonly #bench: Bench;
  readonly #series: Series[];
  /** Timed in each round too, to show which entries do no work. A test's clock has none. */
  readonly #empty: Series | undefined;
  readonly #all: readonly Series[];
  #yieldedAt: TimeValue;

  constructor(entries: readonly Entry[], time: TimeValue, clock: Clock, signal?: AbortSignal) {
    const step = resolutionOf(clock);
    const resolution = TimeValue.fromMicros(step ?? 1);
    const seriesOf = (entry: Entry): Series => ({ entry, batch: 1, samples: [] });
    this.#time = time;
    this.#bench = { clock, signal, resolution, meter: new Meter(clock) };
    this.#series = entries.map(seriesOf);
    this.#empty = step === undefined ? undefined : seriesOf(EMPTY);
    this.#all = this.#empty ? [...this.#series, this.#empty] : this.#series;
    this.#yieldedAt = clock.monotonic();
  }

  /** Warms up, and then runs rounds until the time of all entries together is used. */
  async measure(): Promise<Measurements> {
    const { clock } = this.#bench;
    const fifth = this.#time.mul(this.#series.length).div(5);
    primeLoop();
    await this.#firstCalls();
    await this.#warmUp(this.#time.div(5));
    let end = clock.monotonic().add(fifth.mul(4));
    while (!(await this.#sampleUntil(end))) {
      await this.#warmUp(this.#time.div(20));
      end = TimeValue.max([end, clock.monotonic().add(fifth)]);
    }
    return { series: this.#series, empty: this.#empty, resolution: this.#bench.resolution };
  }

  /**
   * The first call may load or compile for a long time, so it counts for nothing. A test's clock
   * moves only if an entry moves it, so there the calls go on until one has.
   */
  async #firstCalls(): Promise<void> {
    for (const series of shuffled(this.#all)) {
      const realEnd = monotonic().add(1);
      let { time } = await this.#batch(series);
      while (!this.#empty && time.isZero()) {
        if (series.batch > MOST_STILL_CALLS || monotonic().gt(realEnd)) {
          throw clockStandsStill(series.entry.name);
        }
        series.batch *= 2;
        ({ time } = await this.#batch(series));
        // Calls that took no time, and then some that did, show that the clock is coarse.
        this.#bench.resolution = TimeValue.max([this.#bench.resolution, time]);
      }
    }
  }

  /** Runs each entry until it has had this time for itself, and its batch has stopped growing. */
  async #warmUp(time: TimeValue): Promise<void> {
    const left = new Map(
      this.#all.map((each) => [each, each === this.#empty ? time.div(5) : time]),
    );
    while (left.size > 0) {
      for (const [series, due] of shuffled([...left])) {
        const { took, wanted } = await this.#batch(series);
        const isTimeLeft = took.lt(due) && !took.isZero();
        if (isTimeLeft || wanted > 2 * series.batch) left.set(series, due.sub(took));
        else left.delete(series);
        series.batch = Math.max(series.batch, wanted);
      }
    }
    evenOutBatches(this.#series);
  }

  /** Takes new samples. It gives up, with `false`, if an entry turns out not to be warm. */
  async #sampleUntil(end: TimeValue): Promise<boolean> {
    const { clock } = this.#bench;
    for (const series of this.#all) series.samples = [];
    for (let round = 0; round < LEAST_ROUNDS || clock.monotonic().lt(end); round++) {
      const before = clock.monotonic();
      for (const series of shuffled(this.#all)) {
        const { calls, time, took, wanted } = await this.#batch(series);
        series.samples.push({ calls, time });
        if (wanted <= 2 * series.batch || series === this.#empty) continue;
        if (took.isZero() && !this.#empty) continue;
        series.batch = wanted;
        return false;
      }
      if (clock.monotonic().eq(before)) throw clockStandsStill();
    }
    return true;
  }

  /** Runs one batch. It `took` so long in all, and at its pace a batch of `wanted` calls is right. */
  async #batch(series: Series): Promise<Sample & { took: TimeValue; wanted: number }> {
    const { clock, resolution } = this.#bench;
    if (clock.monotonic().sub(this.#yieldedAt).ge("50ms")) {
      await new Promise<void>(afterEventLoop);
      this.#yieldedAt = clock.monotonic();
    }
    const length = Math.max(BATCH_MICROS, LEAST_STEPS * microsIn(resolution));
    const longest = TimeValue.fromMicros(Math.max(LONGEST_MICROS, 4 * length));
    noteProgress();
    const start = clock.monotonic();
    const sample = await timeBatch({ ...series.entry, count: series.batch, longest }, this.#bench);
    const took = clock.monotonic().sub(start);
    const callsIn = (micros: number, time: TimeValue): number =>
      Math.ceil((micros * sample.calls) / microsIn(time.add(resolution)));
    const micros = series === this.#empty ? length / 10 : length;
    const withSetups = Math.min(WITH_SETUPS_MICROS, microsIn(this.#time) / 20);
    const wanted = Math.min(
      callsIn(micros, sample.time),
      callsIn(Math.max(length, withSetups), took.sub(sample.time)),
      MOST_GROWTH * series.batch,
      // No real call takes under 1 ns. On a clock that only its readings move, all of them would.
      Math.ceil(1000 * micros),
    );
    return { ...sample, took, wanted };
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
