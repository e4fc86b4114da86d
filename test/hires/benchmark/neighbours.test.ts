// What an entry's neighbours do to it: their garbage, and a server that takes its core.
import { afterEach, describe, expect, test, vi } from "vitest";
import { Meter } from "../../../src/hires/benchmark/meter.js";
import { benchmark, systemClock, TimeValue } from "../../../src/index.js";
import { resultOf } from "../../support/child.js";
import { simulation } from "./simulation.js";

afterEach(() => void vi.restoreAllMocks());

describe("if collections take", () => {
  /** The rounds and seconds of a benchmark whose warm-up, of about 0.25 s, had these pauses. */
  async function runAfter(pausesMs) {
    const profiler = process.getBuiltinModule("node:v8").GCProfiler.prototype;
    const statistics = pausesMs.map((millis) => ({ cost: 1000 * millis }));
    vi.spyOn(profiler, "start").mockReturnValue();
    vi.spyOn(profiler, "stop").mockReturnValue({ statistics });
    // Each reading takes 1 µs, so this clock moves by itself, as a real one does.
    const { clock, costing } = simulation();
    const monotonic = () => (costing(1000)(), clock.monotonic());
    const entries = { a: costing(50_000), b: costing(100_000) };
    const { a, b } = (await benchmark(entries, { clock: { ...systemClock, monotonic } })).results;
    expect([b.verdict, b.overall.ratio]).toEqual(["slower", expect.closeTo(2, 1)]);
    return { rounds: a.samples.length, seconds: clock.monotonic().toSeconds() };
  }

  test("under 5% of the warm-up, the batches stay short", async () => {
    expect((await runAfter([5, 5])).rounds).toBeGreaterThan(500);
  });

  test.each([
    [Array(15).fill(1), 80],
    [[4, 4, 4, 3], 120],
    [[50], 160],
  ])("%j ms, each entry runs 10 times for %d ms", async (pauses, millis) => {
    const { rounds, seconds } = await runAfter(pauses);
    expect(rounds).toBe(10);
    expect(seconds - (20 * millis) / 1000).toBeCloseTo(0.3, 0);
  });
});

test("on real time, an entry that keeps its objects runs in stretches, and pays for them", async () => {
  const result = await resultOf(`import { benchmark } from "timevalue";
    const [list, ring] = [Array.from({ length: 1000 }, (_, index) => index), Array(100_000)];
    let next = 0;
    const copies = () => [list.slice(), list.slice(), list.slice()];
    const fill = () => {
      for (let left = 500; left > 0; left--) ring[next++ % ring.length] = { next, left };
    };
    report((await benchmark({ copies, fill })).results.fill);`);
  expect(result.comparison.count).toBeLessThanOrEqual(10);
  expect(result.overall.ratio).toBeGreaterThan(1);
});

test.each([
  [true, 150, 100, "unclear"],
  [true, 150, 50, "unclear"],
  [true, 80, 30, "faster"],
  [true, 300, 100, "slower"],
  [false, 150, 100, "faster"],
])(
  "against 100 µs, with awaits %s, a call of %d µs that waits %d for a CPU is %s",
  async (awaits, wall, wait, verdict) => {
    const { clock, costing } = simulation();
    let waited = 0;
    vi.spyOn(Meter.prototype, "prepare").mockImplementation(() => (waited = 0));
    vi.spyOn(Meter.prototype, "between").mockImplementation((start, end) =>
      end.sub(start).sub(TimeValue.fromMicros(waited)),
    );
    const call = () => ((waited += wait), costing(1000 * wall)());
    const entries = { here: costing(100_000), there: awaits ? async () => call() : call };
    const { there } = (await benchmark(entries, { clock, time: "50ms" })).results;
    expect(there.verdict).toBe(verdict);
    expect(/1\.50×.*wall time/.test(there.notes.join())).toBe(verdict === "unclear");
  },
);
