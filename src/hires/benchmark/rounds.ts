// Takes the samples. Each round runs one batch of every entry, in a random order, so that a slow
// moment of the machine hits all alike. Every sample is kept, so no slow call goes uncounted.
//
// Each entry first warms up for about a fifth of its time. If it later runs at more than twice that pace,
// as when its cache is full, it was not warm yet, and the rounds start again.
import { TimeValue } from "../../value/index.js";
import { LEAST_PAIRS } from "../../value/internal.js";
import type { Clock } from "../clock.js";
import { primeLoop, type Bench } from "./batch.js";
import { stretchAfter } from "./collections.js";
import type { Entry } from "./entries.js";
import { clockStandsStill, resolutionOf } from "./resolution.js";
import { Series } from "./series.js";

/** All that was measured. */
export interface Measurements {
  /** The first is the baseline. */
  readonly series: readonly Series[];
  /** The best pace of an empty function, in nanoseconds. A test's clock gives 0. */
  readonly emptyNanos: number;
}

/** Warms up, and then runs rounds until the time of all entries together is used. */
export async function measure(
  entries: readonly Entry[],
  time: TimeValue,
  clock: Clock,
  signal?: AbortSignal,
): Promise<Measurements> {
  const step = resolutionOf(clock);
  const [resolution, isTest] = [TimeValue.fromMicros(step ?? 1), step === undefined];
  const bench: Bench = { clock, signal, isTest, resolution, yieldedAt: clock.monotonic() };
  const series = entries.map((entry) => new Series(entry, bench));
  const needed = await stretchAfter(() => warmUp(series, time), clock);
  const stretch = isTest ? undefined : needed;
  const fifth = time.mul(series.length).div(5);
  // With fewer than 10 stretches of each entry, one misplaced collection leaves a verdict unclear.
  const least = TimeValue.max([fifth, stretch?.mul(10 * series.length) ?? 0]);
  let end = clock.monotonic().add(TimeValue.max([fifth.mul(4), least]));
  while (!(await sampleUntil(end, series, stretch, bench))) {
    await grow(series, time.div(20));
    end = TimeValue.max([end, clock.monotonic().add(least)]);
  }
  const empty = new Series({ name: "an empty function", run: () => undefined }, bench);
  if (!isTest) await grow([empty], time.div(100));
  return { series, emptyNanos: isTest ? 0 : empty.best };
}

/**
 * V8 compiles a function that entries share for all of them, which can make it ten times as slow.
 * To show that, each entry's pace is taken before the later ones have run, and again after.
 */
async function warmUp(all: readonly Series[], time: TimeValue): Promise<void> {
  primeLoop();
  for (const series of all) {
    await series.firstCalls();
    await series.takePace(time.div(20));
  }
  for (const series of all.slice(0, -1)) {
    [series.bestAlone, series.best] = [series.best, Infinity];
    await series.takePace(time.div(20));
  }
  await grow(all, time.div(5));
}

/** Runs each entry until it has had this time for itself, and its batch has stopped growing. */
async function grow(all: readonly Series[], time: TimeValue): Promise<void> {
  const left = new Map(all.map((series) => [series, time]));
  while (left.size > 0) {
    for (const [series, due] of shuffled([...left])) {
      const { took, wanted } = await series.runBatch();
      const isTimeLeft = took.lt(due) && !took.isZero();
      if (isTimeLeft || wanted > 2 * series.batch) left.set(series, due.sub(took));
      else left.delete(series);
      series.batch = Math.max(series.batch, wanted);
    }
  }
}

/** Takes new samples. It gives up, with `false`, if an entry turns out not to be warm. */
async function sampleUntil(
  end: TimeValue,
  all: readonly Series[],
  stretch: TimeValue | undefined,
  { clock, isTest }: Bench,
): Promise<boolean> {
  evenOutBatches(all);
  for (const series of all) series.samples = [];
  for (let round = 0; round < LEAST_PAIRS || clock.monotonic().lt(end); round++) {
    const before = clock.monotonic();
    for (const series of shuffled(all)) {
      const { took, wanted, ...sample } = await series.runBatch(stretch);
      series.samples.push(sample);
      if (wanted <= 2 * series.batch || (isTest && took.isZero())) continue;
      series.batch = wanted;
      return false;
    }
    if (clock.monotonic().eq(before)) throw clockStandsStill();
  }
  return true;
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

function shuffled<Item>(items: readonly Item[]): Item[] {
  const order: Item[] = [];
  for (const item of items) order.splice(Math.floor(Math.random() * (order.length + 1)), 0, item);
  return order;
}
