// Benchmarks on a test's clock, of functions whose cost is known.
import { benchmark, TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";

/** A clock that functions move by nanoseconds, and that shows only whole steps of microseconds. */
export function simulation(step = 1) {
  const clock = new ManualClock();
  let nanos = 0;
  const costing = (cost) => () => {
    nanos += cost;
    const steps = Math.floor(nanos / 1000 / step);
    nanos -= steps * step * 1000;
    if (steps > 0) clock.work(TimeValue.fromMicros(steps * step));
  };
  return { clock, costing };
}

export function simulate(costs, options = {}, step = 1) {
  const { clock, costing } = simulation(step);
  const entries = Object.fromEntries(
    Object.entries(costs).map(([name, ns]) => [name, costing(ns)]),
  );
  return benchmark(entries, { clock, time: "50ms", ...options });
}
