// The range of each load function, whatever the system's counters say. No real counter runs
// backwards on demand, so these are all stood in for, and the tests run on any system.
import fs from "node:fs";
import os from "node:os";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { cpuPressure, eventLoopLoad, loadAverage } from "../../../src/nicesleep/index.js";
import { nearestDouble } from "../../support/oracle.js";
import { check } from "../../support/properties.js";

const platform = Object.getOwnPropertyDescriptor(process, "platform");

afterEach(() => {
  Object.defineProperty(process, "platform", platform);
  vi.restoreAllMocks();
});

const upTo = (...bounds) => fc.oneof(...bounds.map((bound) => fc.bigInt(0n, bound)));

describe("a share of time", () => {
  /** What the system shows, in microseconds. `counted` is the time stalled, or the time idle. */
  const system = { now: 0n, counted: 0n };

  beforeEach(() => {
    const { readFileSync } = fs;
    vi.spyOn(fs, "readFileSync").mockImplementation((path, ...rest) =>
      path === "/proc/pressure/cpu"
        ? `some avg10=0.00 total=${system.counted}\n`
        : readFileSync(path, ...rest),
    );
    vi.spyOn(performance, "eventLoopUtilization").mockImplementation(() => ({
      idle: Number(system.counted) / 1000,
      active: 1,
    }));
  });

  /** Makes a load function at the first state of the system, and reads it at each later one. */
  function sharesAt(make, [first, ...later]) {
    const hrtime = vi.spyOn(process, "hrtime");
    hrtime.mockImplementation(() => [
      Number(system.now / 1_000_000n),
      Number(system.now % 1_000_000n) * 1000,
    ]);
    try {
      Object.assign(system, first);
      const read = make();
      return later.map((state) => (Object.assign(system, state), read()));
    } finally {
      hrtime.mockRestore();
    }
  }

  const LOADS = [
    ["cpuPressure", cpuPressure, (busy) => busy],
    ["eventLoopLoad", eventLoopLoad, (busy, length) => length - busy],
  ];

  test.each(LOADS)("%s stays from 0 to 1, even if counters jump or go back", (_, make) => {
    const state = fc.record({
      now: upTo(2n, 300_000n, 2n ** 50n),
      counted: upTo(2n, 300_000n, 2n ** 64n - 1n),
    });
    check(fc.array(state, { minLength: 2 }), (states) => {
      expect(sharesAt(make, states).filter((share) => !(share >= 0 && share <= 1))).toEqual([]);
    });
  });

  test.each(LOADS)("%s is the part since the last reading, or of 100 ms", (_, make, count) => {
    const stretch = fc.tuple(upTo(2n, 300_000n, 10n ** 10n), upTo(2n, 300_000n, 10n ** 10n));
    check(fc.array(stretch.filter(([busy, idle]) => busy + idle > 0n)), (stretches) => {
      const states = [{ now: 5_000_000n, counted: 1_000_000n }];
      const expected = stretches.map(([busy, idle], index) => {
        const [{ now, counted }, length] = [states[index], busy + idle];
        states.push({ now: now + length, counted: counted + count(busy, length) });
        return nearestDouble(busy, index === 0 && length < 100_000n ? 100_000n : length);
      });
      expect(sharesAt(make, states)).toEqual(expected);
    });
  });
});

test("on Windows, loadAverage stays from 0 to the number of cores, even if counters go back", () => {
  Object.defineProperty(process, "platform", { value: "win32" });
  const cpus = vi.spyOn(os, "cpus");
  const ms = upTo(2n, 5000n, 2n ** 40n).map(Number);
  const core = fc.record({ times: fc.record({ user: ms, nice: ms, sys: ms, irq: ms, idle: ms }) });
  check(fc.array(fc.array(core, { maxLength: 4 })), (readings) => {
    for (const cores of readings) {
      cpus.mockReturnValue(cores);
      expect(loadAverage()).toSatisfy((load) => load >= 0 && load <= cores.length);
    }
  });
});
