// One benchmark in a new process: `node verdict-run.js TOOL`. It compares some changes of a function
// of about 5 µs with the original, and gives the tool half a second for each function.
const STEPS = 5000;
const data = Array.from({ length: 512 }, (_, index) => (index * 7919) % 1000);
const cell = new Int32Array(new SharedArrayBuffer(4));
const block = () => Atomics.wait(cell, 0, 0, 2);

let copies = 0;

/** Does so much of the original's work in each call, and `more` in one call of `period`. */
function compile(work, { period = 500, more = 0, rarely = () => 0 } = {}) {
  const [usual, rare] = [work, work + more].map((share) => Math.round(share * STEPS));
  // V8 would share the code of two equal sources, so each has a name of its own. Each step needs
  // the one before, so the time follows the work however the loop is compiled.
  const source = `let calls = 0;
    return function hash${copies++}() {
      const isRare = ++calls % ${period} === 0;
      if (isRare) rarely();
      let hash = 0;
      for (let left = isRare ? ${rare} : ${usual}; left > 0; left--) {
        hash = Math.imul(hash ^ data[left & 511], 16777619);
      }
      return hash;
    }`;
  return new Function("data", "rarely", source)(data, rarely);
}

const entries = {
  original: compile(1),
  equal: compile(1),
  each: compile(1.1),
  rare: compile(1, { more: 100 }),
  block: compile(1, { rarely: block }),
  quick: compile(0.1, { period: 3000, more: 5700 }),
};
const changes = Object.keys(entries).slice(1);

/** The peers give no verdict, so they get the same margin of 3% on a ratio. */
function judged([original, ...times]) {
  return times.map((time, index) => {
    const ratio = time / original;
    const verdict = ratio > 1.03 ? "slower" : ratio < 1 / 1.03 ? "faster" : "same";
    return [changes[index], { ratio, verdict }];
  });
}

async function ours(options) {
  const { benchmark } = await import("timevalue");
  // The long pauses of this one would use up the time of the others, so it gets a run of its own.
  const { quick, ...others } = entries;
  const results = {
    ...(await benchmark(others, options)).results,
    ...(await benchmark({ original: entries.original, quick }, options)).results,
  };
  return changes.map((name) => {
    const { overall, verdict } = results[name];
    return [name, { ratio: overall.ratio, verdict }];
  });
}

const TOOLS = {
  benchmark: async () => ({ benchmark: await ours() }),
  async uncounted() {
    // The kernel's count is used only with the system's own clock.
    const { monotonic, systemClock } = await import("timevalue");
    const clock = { ...systemClock, monotonic: () => monotonic() };
    return { "benchmark, without the kernel's count": await ours({ clock }) };
  },
  async tinybench() {
    const { Bench } = await import("tinybench");
    const bench = new Bench({ time: 400, warmupTime: 100 });
    for (const [name, entry] of Object.entries(entries)) bench.add(name, entry);
    const figures = bench.runSync().map(({ result }) => result.latency);
    return {
      "tinybench, medians": judged(figures.map(({ p50 }) => p50)),
      "tinybench, means": judged(figures.map(({ mean }) => mean)),
    };
  },
  async mitata() {
    const { measure, do_not_optimize: keep } = await import("mitata");
    const figures = [];
    for (const entry of Object.values(entries)) {
      figures.push(await measure(() => keep(entry()), { min_cpu_time: 500e6 }));
    }
    return {
      "mitata, medians": judged(figures.map(({ p50 }) => p50)),
      "mitata, means": judged(figures.map(({ avg }) => avg)),
    };
  },
};

const ways = Object.entries(await TOOLS[process.argv[2]]());
console.log(
  JSON.stringify(Object.fromEntries(ways.map(([way, found]) => [way, Object.fromEntries(found)]))),
);
