// One comparison in a new process: `node verdict-run.js TOOL WORK`. It compiles a function of about
// 6 µs twice, the second time with WORK times the work, and gives the tool a second for both.
const [tool, work] = process.argv.slice(2);

const STEPS = 7500;
const data = Array.from({ length: 2 * STEPS }, (_, index) => (index * 7919) % 1000);

// V8 would share the code of two equal sources, so each has a name of its own.
const [first, second] = [STEPS, Math.round(STEPS * work)].map((steps, copy) =>
  new Function(
    "data",
    `return function sum${copy}() {
      let total = 0;
      for (let index = 0; index < ${steps}; index++) total = (total + data[index]) | 0;
      return total;
    }`,
  )(data),
);

/** The peers give no verdict, so they get the same margin of 3% on a ratio. */
function judged(before, after) {
  const ratio = after / before;
  return { ratio, verdict: ratio > 1.03 ? "slower" : ratio < 1 / 1.03 ? "faster" : "unclear" };
}

const TOOLS = {
  async timevalue() {
    const { benchmark } = await import("timevalue");
    const { results } = await benchmark({ first, second });
    const { comparison, verdict } = results.second;
    return { benchmark: { ratio: comparison.ratio, verdict } };
  },
  async tinybench() {
    const { Bench } = await import("tinybench");
    const bench = new Bench({ time: 400, warmupTime: 100 });
    const tasks = bench.add("first", first).add("second", second).runSync();
    const [a, b] = tasks.map(({ result }) => result.latency);
    return {
      "tinybench, medians": judged(a.p50, b.p50),
      "tinybench, means": judged(a.mean, b.mean),
    };
  },
  async mitata() {
    const { measure, do_not_optimize: keep } = await import("mitata");
    const options = { min_cpu_time: 500e6 };
    const a = await measure(() => keep(first()), options);
    const b = await measure(() => keep(second()), options);
    return { "mitata, medians": judged(a.p50, b.p50), "mitata, means": judged(a.avg, b.avg) };
  },
};

console.log(JSON.stringify(await TOOLS[tool]()));
