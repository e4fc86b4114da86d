import { TimeValue } from "../../src/index.js";
import { micros } from "./oracle.js";

export const us = (count) => TimeValue.fromMicros(count);
export const min = (a, b) => (a < b ? a : b);
export const max = (a, b) => (a > b ? a : b);

/** Lets everything happen that needs no time, even if a throttle has to yield on the way. */
export async function settle() {
  for (let left = 5; left > 0; left--) {
    await new Promise(setImmediate);
    if (!process.getActiveResourcesInfo().includes("Immediate")) return;
  }
}

/** A Clock whose sleeps stay pending until a test has moved it past them. Times are bigint µs. */
export class PendingClock {
  time = 0n;
  sleeps = new Set();

  constructor(settled = settle) {
    this.settled = settled;
  }

  now = () => us(this.time);
  monotonic = this.now;
  cpuTime = this.now;
  sleepSync = (time) => void (this.time += micros(time));
  sleep = (time, { signal }) =>
    new Promise((resolve, reject) => {
      const sleep = { due: this.time + micros(time), resolve };
      this.sleeps.add(sleep);
      signal.addEventListener("abort", () => (this.sleeps.delete(sleep), reject(signal.reason)));
    });

  /** Moves on by `length`, and wakes each sleep on the way `late` after its time, or at the end. */
  async advance(length, late = 0n) {
    const end = this.time + (typeof length === "bigint" ? length : micros(TimeValue.from(length)));
    for (await this.settled(); ; await this.settled()) {
      const [next] = [...this.sleeps].sort((a, b) => Number(a.due - b.due));
      // A job that blocks may have taken the clock past the end.
      if (!next || next.due > max(end, this.time)) break;
      this.time = max(this.time, min(next.due + late, end));
      this.sleeps.delete(next);
      next.resolve();
    }
    this.time = max(this.time, end);
  }
}

/** Follows a promise: `outcome` is "pending", then its value, or its error's message. */
export function follow(promise) {
  const state = { outcome: "pending" };
  promise.then(
    (value) => (state.outcome = value instanceof TimeValue ? value.format("units") : value),
    (error) => (state.outcome = error.message ?? error),
  );
  return state;
}

export const outcomes = (states) => states.map(({ outcome }) => outcome);
