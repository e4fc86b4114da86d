import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { cpuTime, gettimeofday, monotonic, Stopwatch, tv_interval } from "../../src/hires/index.js";
import { TimeValue } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { times } from "../support/arbitraries.js";
import { fields, micros, outcome } from "../support/oracle.js";
import { pretendPlatform } from "../support/platform.js";

test("tv_interval is the exact difference, of times or of pairs", () =>
  fc.assert(
    fc.property(times, times, (a, b) => {
      const expected = outcome(() => fields(micros(b) - micros(a)));
      expect(outcome(() => tv_interval(a, b))).toEqual(expected);
      expect(outcome(() => tv_interval(a.toPair(), String(b)))).toEqual(expected);
    }),
  ));

test("tv_interval runs up to now by default", () => {
  const start = TimeValue.now().sub(5);
  const interval = tv_interval(start);
  expect(interval.clamp(5, gettimeofday().sub(start))).toEqual(interval);
});

test("monotonic and cpuTime lie between Node's own readings", () => {
  const cpu = () => BigInt(process.cpuUsage().user + process.cpuUsage().system);
  for (const [ours, nodes] of [
    [monotonic, () => process.hrtime.bigint() / 1000n],
    [cpuTime, cpu],
  ]) {
    const readings = Array.from({ length: 300 }, (_, i) => (i % 2 ? micros(ours()) : nodes()));
    expect(readings).toEqual(readings.toSorted((a, b) => Number(a - b)));
  }
});

test("cpuTime does not go back on Windows, where each part wraps after a day", () => {
  pretendPlatform("win32");
  onTestFinished(() => void vi.restoreAllMocks());
  const after = ([user, system]) => {
    vi.spyOn(process, "cpuUsage").mockReturnValue({ user: user * 3600e6, system: system * 3600e6 });
    return cpuTime().sec / 3600;
  };
  expect(
    [
      [23, 5],
      [1, 6],
      [2, 0],
      [1, 0],
    ].map(after),
  ).toEqual([28, 31, 50, 73]);
});

test("a Stopwatch agrees with a model through any use", () => {
  const names = fc.constantFrom("work", "idle", "step", "lap", "pause", "resume", "reset");
  fc.assert(
    fc.property(fc.array(fc.tuple(names, fc.bigInt(0n, 10n ** 17n)), { size: "+1" }), (steps) => {
      const clock = new ManualClock();
      clock.work(7);
      const watch = new Stopwatch(clock);
      const fresh = () => ({ running: true, elapsed: 0n, cpu: 0n, laps: [] });
      let model = fresh();
      for (const [name, length] of steps) {
        const result = name in clock ? clock[name](TimeValue.fromMicros(length)) : watch[name]();
        if (model.running && name === "work") model.cpu += length;
        if (model.running && (name === "work" || name === "idle")) model.elapsed += length;
        if (name === "pause" || name === "resume") model.running = name === "resume";
        if (name === "reset") model = fresh();
        if (name === "lap") {
          model.laps.push(model.laps.reduce((rest, lap) => rest - lap, model.elapsed));
          expect(micros(result)).toBe(model.laps.at(-1));
        }
        const seen = [watch.elapsed(), watch.cpu(), ...watch.laps].map(micros);
        expect(seen).toEqual([model.elapsed, model.cpu, ...model.laps]);
      }
    }),
    { numRuns: 300 },
  );
});

test("a Stopwatch uses the real clock by default, and guards its laps", () => {
  const before = monotonic();
  const watch = new Stopwatch();
  while (watch.cpu().isZero());
  expect(watch.lap().le(monotonic().sub(before))).toBe(true);
  watch.laps.pop();
  expect(watch.laps).toHaveLength(1);
  expect(() => new Stopwatch({})).toThrow("clock must have the methods now, monotonic");
});
