// One measurement in a new process: `node verdict-run.js TOOL WORK`. It prints, for each way that the
// tool has to judge, a ratio and a verdict for each entry but the first. Each gets half a second.
// `node verdict-run.js alone PAIR INDEX` prints the nanoseconds of one entry, and calls no other.
import { pathToFileURL } from "node:url";
import { CHANGES } from "./verdict-changes.js";
import { PAIRS } from "./verdict-pairs.js";

const [tool, work, index] = process.argv.slice(2);
const pair = await PAIRS[work]?.();
const entries = pair ? { baseline: pair[0], [work]: pair[1] } : CHANGES[work]();
const names = Object.keys(entries).slice(1);

/** The peers give no verdict, so they get the same margin of 3% on a ratio. */
function judged([baseline, ...times]) {
  return times.map((time, index) => {
    const ratio = time / baseline;
    const verdict = ratio > 1.03 ? "slower" : ratio < 1 / 1.03 ? "faster" : "same";
    return { name: names[index], ratio, verdict };
  });
}

async function ours(from, optionsOf = () => ({})) {
  const timevalue = await import(from);
  const { results } = await timevalue.benchmark(entries, optionsOf(timevalue));
  return names.map((name) => {
    const { overall, verdict } = results[name];
    return { name, ratio: overall.ratio, verdict };
  });
}

/** The wall time of one call, in a plain loop that looks at the clock about every 5 ms. */
async function nanosIn(millis, entry) {
  const start = performance.now();
  let [calls, stride, elapsed] = [0, 1, 0];
  while (elapsed < millis) {
    let result;
    for (const end = calls + stride; calls < end; calls++) {
      result = entry();
      if (result instanceof Promise) await result;
    }
    globalThis.kept = result;
    elapsed = performance.now() - start;
    if (elapsed < 5) stride *= 2;
  }
  return (1e6 * elapsed) / calls;
}

const TOOLS = {
  async alone() {
    await nanosIn(200, pair[index]);
    return nanosIn(1000, pair[index]);
  },
  benchmark: async () => ({ benchmark: await ours("timevalue") }),
  baseline: async () => ({
    "the BASELINE build": await ours(pathToFileURL(`${process.env.BASELINE}/dist/index.js`)),
  }),
  wall: async () => ({
    "benchmark, by wall time": await ours("timevalue", ({ monotonic, systemClock }) => ({
      clock: { ...systemClock, monotonic: () => monotonic() },
    })),
  }),
  async tinybench() {
    const { Bench } = await import("tinybench");
    const bench = new Bench({ time: 400, warmupTime: 100, throws: true });
    for (const [name, entry] of Object.entries(entries)) bench.add(name, entry);
    const figures = (await bench.run()).map(({ result }) => result.latency);
    return {
      "tinybench, medians": judged(figures.map(({ p50 }) => p50)),
      "tinybench, means": judged(figures.map(({ mean }) => mean)),
    };
  },
  async mitata() {
    const { measure, do_not_optimize: keep } = await import("mitata");
    const figures = [];
    for (const entry of Object.values(entries)) {
      const first = entry();
      const kept = first instanceof Promise ? entry : () => keep(entry());
      await first;
      figures.push(await measure(kept, { min_cpu_time: 500e6 }));
    }
    return {
      "mitata, medians": judged(figures.map(({ p50 }) => p50)),
      "mitata, means": judged(figures.map(({ avg }) => avg)),
    };
  },
};

// A pair's server would keep this process alive.
process.stdout.write(JSON.stringify(await TOOLS[tool]()), () => process.exit());
