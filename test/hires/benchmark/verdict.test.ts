import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { compareTotals } from "../../../src/hires/benchmark/totals.js";
import { benchmark, TimeValue } from "../../../src/index.js";
import { nearestDouble } from "../../support/oracle.js";
import { check } from "../../support/properties.js";
import { simulate, simulation } from "./simulation.js";

/** The results of two entries, whose call number n costs so many nanoseconds. */
async function race(first, second, options) {
  const { clock, costing } = simulation();
  const entry = (cost) => {
    let calls = 0;
    return () => costing(cost(++calls))();
  };
  const entries = { a: entry(first), b: entry(second) };
  return (await benchmark(entries, { clock, ...options })).results.b;
}

const rarely = (usual, period, more) => (call) => usual + (call % period === 0 ? more : 0);

test.each([
  ["a flush in every 200th call", 60_000, 200, 14.8e6],
  ["20% more work, all in one call of 500", 6000, 500, 600_000],
  ["a pause that is longer than a batch may last", 6000, 2000, 30e6],
])("%s is slower, and faster the other way round", async (_, usual, period, more) => {
  const [steady, lumpy] = [() => usual, rarely(usual, period, more)];
  const { verdict, overall, comparison } = await race(steady, lumpy, { time: 1 });
  const truth = 1 + more / period / usual;
  expect([verdict, comparison.ratio]).toEqual(["slower", 1]);
  expect([overall.low <= truth, overall.high >= truth]).toEqual([true, true]);
  expect((await race(lumpy, steady, { time: 1 })).verdict).toBe("faster");
});

test("quick calls with a longer total are slower, and only the verdict names a winner", async () => {
  const [steady, lumpy] = [() => 20_000, rarely(2300, 1000, 35.7e6)];
  const result = await race(steady, lumpy, { time: 2 });
  expect(result.overall.ratio).toBeCloseTo(1.9, 1);
  expect(result).toMatchObject({
    verdict: "slower",
    notes: ["Its median is only 2.3 µs: some calls are far slower than the rest."],
  });
  expect(String(result.comparison)).toMatch(/^the candidate takes 0\.115 times as long/);
  expect((await race(lumpy, steady, { time: 2 })).verdict).toBe("faster");
});

describe("entries that share a function", () => {
  /** Each entry has a cost in µs alone, and one for when another has called the function. */
  async function sharing(costs, others = {}) {
    const { clock, costing } = simulation();
    const callers = new Set();
    const entries = Object.entries(costs).map(([name, [alone, shared]]) => [
      name,
      () => costing(1000 * (callers.add(name).size > 1 ? shared : alone))(),
    ]);
    const plain = Object.entries(others).map(([name, micros]) => [name, costing(1000 * micros)]);
    return (await benchmark(Object.fromEntries([...plain, ...entries]), { clock })).results;
  }

  test.each([
    [[10, 100], [20, 110], "unclear"],
    [[10, 100], [20, 100], "unclear"],
    [[10, 20], [90, 100], "slower"],
  ])("at %j against %j are %s, with a note", async (a, b, verdict) => {
    const results = await sharing({ a, b });
    expect(results.b.verdict).toBe(verdict);
    expect(results.a.notes).toEqual([expect.stringMatching(/times as slow once.*its own copy/)]);
  });

  test("keep their verdict if the change is small", async () => {
    const { a, b } = await sharing({ a: [10, 14], b: [20, 24] });
    expect([a.notes, b.verdict]).toEqual([[], "slower"]);
  });

  test("are found beside a baseline that shares nothing", async () => {
    const results = await sharing({ c: [10, 100], d: [20, 110] }, { a: 50, b: 70 });
    const verdicts = Object.values(results).map(({ verdict }) => verdict);
    expect(verdicts).toEqual([undefined, "slower", "unclear", "unclear"]);
  });

  test.each([2, 10, 150, 5000])(
    "are not one whose every call number %d is slow",
    async (period) => {
      const lumpy = rarely(1000, period, 4000 * period);
      expect((await race(lumpy, () => 7500)).verdict).toBe("slower");
    },
  );
});

test("calls that vary too much are unclear, and the same within a wider margin", async () => {
  const swinging = (call) => (Math.floor(call / 300) % 2 ? 85_000 : 115_000);
  expect(await race(() => 100_000, swinging)).toMatchObject({
    verdict: "unclear",
    notes: [expect.stringContaining("more time")],
  });
  expect((await race(() => 100_000, swinging, { margin: "20%" })).verdict).toBe("same");
});

test.each([
  [20, 27, "unclear"],
  [74, 60, "unclear"],
  [60, 76, "slower"],
  [60, 61, "same"],
])("%d ns against %d is %s", async (a, b, verdict) => {
  const { results } = await simulate({ a, b }, { time: "10ms" });
  expect(results.b.verdict).toBe(verdict);
  expect(results.b.notes.join().includes("15 ns")).toBe(verdict === "unclear");
});

test("on real time, to return a value is not slower than to return nothing", async () => {
  const state = { count: 0 };
  const entries = { nothing: () => void state.count++, value: () => (state.count++, state) };
  // The medians, as one pause of the machine outweighs many such calls.
  const { nothing, value } = (await benchmark(entries, { time: "100ms" })).results;
  expect(value.nanos).toBeLessThan(3 * nothing.nanos + 15);
});

test("in Bun, a verdict needs a difference of 70%", async () => {
  process.versions.bun = "1.2.0";
  onTestFinished(() => void delete process.versions.bun);
  const { results } = await simulate({ a: 10_000, b: 16_000, c: 6000, d: 18_000, e: 5000 });
  const verdicts = Object.values(results).map(({ verdict }) => verdict);
  expect(verdicts).toEqual([undefined, "unclear", "unclear", "slower", "faster"]);
  expect(results.b.notes).toEqual([expect.stringContaining("Bun")]);
});

function sampleOf(micros, calls = 1) {
  const time = TimeValue.fromMicros(micros);
  return { calls, time, wall: time };
}

test("the ratio of the totals is exact, and its interval is the mirror of the reverse", () => {
  const [micros, calls] = [fc.integer({ min: 1, max: 2e9 }), fc.integer({ min: 1, max: 500_000 })];
  const rounds = fc.array(fc.tuple(micros, calls, micros, calls), { minLength: 6, maxLength: 40 });
  check(rounds, (all) => {
    const sum = (place) => all.reduce((total, round) => total + BigInt(round[place]), 0n);
    const [a, b] = [0, 2].map((at) => all.map((round) => sampleOf(round[at], round[at + 1])));
    const [forward, reverse] = [compareTotals(a, b), compareTotals(b, a)];
    expect(forward.ratio).toBe(nearestDouble(sum(2) * sum(1), sum(0) * sum(3)));
    expect(forward.low * reverse.high).toBeCloseTo(1, 9);
  });
});

test.each([
  [6, 1],
  [10, 1],
  [300, 1],
  [300, 10],
])("for %d rounds, in spells of %d, the interval holds about 95% of the time", (count, spell) => {
  const noise = fc
    .sample(fc.noBias(fc.integer({ min: 400, max: 600 })), (800 * count) / spell)
    .values();
  const series = () =>
    Array.from({ length: count / spell }, () =>
      Array(spell).fill(sampleOf(noise.next().value)),
    ).flat();
  const trials = Array.from({ length: 400 }, () => compareTotals(series(), series()));
  const misses = trials.filter(({ low, high }) => low > 1 || high < 1).length;
  expect(misses).toBeGreaterThan(4);
  expect(misses).toBeLessThan(42);
});
