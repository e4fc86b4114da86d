import fc from "fast-check";
import microtime from "microtime";
import { afterEach, expect, test, vi } from "vitest";
import { TimeValue } from "../../src/value/index.js";

const nowMicros = () => Number(TimeValue.now().toMicros());

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** A simulated machine, in microseconds, on which each reading of a clock takes `cost`. */
function simulate() {
  const machine = { wall: 1_797_800_000_000_123, counter: 5000, cost: () => 1 };
  machine.pass = (micros) => {
    machine.wall += micros;
    machine.counter += micros;
  };
  const read = (value) => () => (machine.pass(machine.cost()), value());
  vi.stubGlobal("Date", { now: read(() => Math.floor(machine.wall / 1000)) });
  vi.stubGlobal("performance", { now: read(() => machine.counter / 1000) });
  return machine;
}

test("is within 50 µs of the kernel's clock, and never goes backwards", ({ skip }) => {
  skip(process.platform === "win32", "Date.now() can be 15 ms behind on Windows");
  let [worst, previous, backwards] = [0, 0, 0];
  for (let reading = 0; reading < 50_000; reading++) {
    // Bracketing makes the bound hold however long the process waits for a CPU in between.
    const [before, now, after] = [microtime.now(), nowMicros(), microtime.now()];
    if (reading > 10_000) worst = Math.max(worst, before - now, now - after);
    if (now < previous) backwards++;
    previous = now;
  }
  expect(backwards).toBe(0);
  expect(worst).toBeLessThanOrEqual(50);
});

test("follows any step at the next call, to a few microseconds", () => {
  const machine = simulate();
  const steps = fc.oneof(
    fc.integer({ min: 1300, max: 1e9 }),
    fc.integer({ min: -1e9, max: -1300 }),
  );
  fc.assert(
    fc.property(steps, fc.nat(5000), (step, pause) => {
      machine.wall += step;
      for (const wait of [0, pause]) {
        machine.pass(wait);
        expect(Math.abs(nowMicros() - machine.wall)).toBeLessThan(10);
      }
    }),
  );
});

test("never goes backwards while the two clocks drift apart and readings are delayed", () => {
  const machine = simulate();
  let previous = 0;
  fc.assert(
    fc.property(
      fc.integer({ min: -40, max: 40 }),
      fc.nat(300),
      fc.nat(50),
      (drift, pause, slow) => {
        let reads = 0;
        machine.cost = () => (++reads === slow ? 2500 : 1);
        machine.pass(pause + 40);
        machine.counter += drift;
        const before = machine.wall;
        const now = nowMicros();
        expect(now).toBeGreaterThanOrEqual(Math.max(previous, before - 1000));
        expect(now).toBeLessThan(machine.wall + 1000);
        previous = now;
      },
    ),
  );
});

test("takes its anchor again when the first was blurred", () => {
  const machine = simulate();
  let reads = 0;
  machine.cost = () => (++reads === 20 ? 1500 : 1);
  machine.wall += 60e6;
  nowMicros();
  expect(Math.abs(nowMicros() - machine.wall)).toBeLessThan(10);
});

test("follows fake timers exactly, and then the real clock again", () => {
  TimeValue.now();
  vi.useFakeTimers();
  expect(nowMicros()).toBe(Date.now() * 1000);
  vi.setSystemTime(new Date("3000-01-01T00:00:00Z"));
  TimeValue.now();
  vi.advanceTimersByTime(1500.25);
  expect(TimeValue.now().toISOString()).toBe("3000-01-01T00:00:01.500250Z");
  vi.advanceTimersByTime(0.75);
  TimeValue.now();
  vi.setSystemTime(Date.now() - 1);
  expect(TimeValue.now().toISOString()).toBe("3000-01-01T00:00:01.500000Z");
  vi.useRealTimers();
  expect(Math.abs(TimeValue.now().toMillis() - Date.now())).toBeLessThan(60_000);
});

test("stays within the millisecond of a frozen Date", () => {
  vi.useFakeTimers({ toFake: ["Date"], now: 86_400_000 });
  const readings = Array.from({ length: 20_000 }, nowMicros);
  expect(readings).toEqual(readings.toSorted((a, b) => a - b));
  expect(new Set(readings.map((micros) => Math.floor(micros / 1000)))).toEqual(
    new Set([86_400_000]),
  );
});
