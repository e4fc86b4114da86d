// One walk over everything that the package exports: no argument is dropped in silence.
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as main from "../src/index.js";
import * as perl from "../src/perl/index.js";
import * as testing from "../src/testing/index.js";

const { NiceSleep, Quota, RateLimit, SpanSet, Stopwatch, TimeValue } = main;
const { ManualClock } = testing;

const time = TimeValue.from(10);
const six = [1, 2, 3, 4, 5, 6];
const span = { start: 1, end: 2 };
const job = () => {};
const clock = new ManualClock();
const entries = { first: () => clock.work("1ms"), second: () => clock.work("1ms") };

/** For each object: the names of its functions, and all the arguments that those take. */
const OWNERS = {
  timevalue: [
    main,
    {
      "cpuTime gettimeofday monotonic timerBackend eventLoopLoad loadAverage": [],
      TimeValue: [1, 2],
      Stopwatch: [clock],
      NiceSleep: [{}],
      Quota: [{ limit: 1 }],
      RateLimit: [{ rate: 1 }],
      summarize: [six],
      compareSamples: [six, six],
      benchmark: [entries, { clock }],
      tv_interval: [1, 2],
      "sleep sleepSync every": ["1us", {}],
      sleepUntil: [new Date(0), {}],
      alarm: [0, 0],
      setitimer: [0, 0, 0],
      getitimer: [0],
      "nice threadStore cpuPressure": [undefined],
      parseRetryAfter: [{}],
      redisStore: [{}, "key"],
    },
  ],
  "timevalue/testing": [testing, { ManualClock: [], timeValues: [fc, {}] }],
  "timevalue/perl": [
    perl,
    {
      "gettimeofday time clock maybe_sleep maybesleep reset_all Dump DumpText": [],
      "d_usleep d_ualarm d_gettimeofday d_getitimer d_setitimer d_nanosleep": [],
      "d_clock d_clock_gettime d_clock_getres": [],
      "clock_gettime clock_getres sleep usleep nanosleep getitimer": [0],
      "alarm ualarm": [0, 0],
      setitimer: [0, 0, 0],
      tv_interval: [time.toPair(), time.toPair()],
      "sleep_factor sleepfactor max_load maxload min_run_time minruntime": [undefined],
      "min_sleep_time minsleeptime over_load_min_sleep_time over_load_sleep_drift": [undefined],
      "load_function nice": [undefined],
    },
  ],
  TimeValue: [
    TimeValue,
    {
      now: [],
      isTimeValue: [time],
      "from parse fromMillis fromMicros fromNanos": ["2", "ceil"],
      fromPair: [[1, 2]],
      fromHrtime: [[1, 2], "ceil"],
      fromDate: [new Date(0), "ceil"],
      fromTemporal: [{ hours: 1 }, "ceil"],
      compare: [1, 2],
      "sum mean min max": [six],
    },
  ],
  "a TimeValue": [
    time,
    {
      "neg abs isZero toString toSeconds toMillis toMicros toNanos toPair toHrtime": [],
      "toDate toISOString": [],
      "add sub sum diff ratio divmod mod cmp eq ne lt le gt ge": [2],
      "mul mult div round toFixed": [2, "ceil"],
      prorate: [1, 2, "ceil"],
      clamp: [1, 2],
      split: [2, {}],
      format: ["clock", {}],
    },
  ],
  SpanSet: [SpanSet, { from: [span, {}], coverage: [span] }],
  "a SpanSet": [
    SpanSet.from(span),
    {
      "total toString": [],
      "union intersection difference": [span],
      has: [1],
      "advance pad": [1, 1],
      slots: [1, {}],
    },
  ],
  "a summary": [main.summarize(six), { percentile: [0.5], format: [{}], toString: [] }],
  "a comparison": [main.compareSamples(six, six), { toString: [] }],
  "a report": [
    await main.benchmark(entries, { clock, time: "20ms" }),
    { toString: [], format: ["text"] },
  ],
  systemClock: [main.systemClock, { "now monotonic cpuTime": [], "sleep sleepSync": [0, {}] }],
  "a ManualClock": [
    clock,
    { "now monotonic cpuTime": [], "work idle step": [0], "sleep sleepSync": [0, {}] },
  ],
  "a Stopwatch": [new Stopwatch(), { "elapsed cpu lap pause resume reset": [] }],
  "a NiceSleep": [
    new NiceSleep({ sleepFactor: 0 }),
    {
      "stats reset": [],
      "maybeSleep maybeSleepSync configure": [{}],
      run: [job, {}],
      pace: [[], {}],
    },
  ],
  "a Quota": [
    new Quota({ limit: 1000 }),
    {
      "available configure": [{}],
      idle: [{ key: 1 }],
      acquire: [{}],
      run: [job, {}],
      hold: [0, {}],
    },
  ],
  "a permit": [await new Quota({ limit: 1 }).acquire(), { setCost: [1] }],
  "a RateLimit": [
    new RateLimit({ rate: 1000 }),
    {
      "available configure": [{}],
      "take takeSync tryTake charge hold": [0, {}],
      "pace paceBytes": [[], {}],
    },
  ],
};

/** Other code calls these with arguments of its own. SpanSet's constructor is private. */
const EXEMPT = ["toJSON", "toPostgres", "valueOf", "release", "constructor", "SpanSet"];

function functionsOf(owner) {
  const prototype = Object.getPrototypeOf(owner);
  const isBuiltIn = [null, Object.prototype, Function.prototype].includes(prototype);
  const names = [owner, isBuiltIn ? {} : prototype].flatMap(Object.getOwnPropertyNames);
  return new Set(
    names.filter((name) => !EXEMPT.includes(name) && typeof owner[name] === "function"),
  );
}

/** How a call fails, if it does. An async function must reject, and the others must throw. */
async function failureOf(owner, name, args) {
  const isClass = /^class\b/.test(String(owner[name]));
  try {
    const result = isClass ? new owner[name](...args) : owner[name](...args);
    return await Promise.resolve(result).then(job, (error) => ({ error, isAsync: true }));
  } catch (error) {
    return { error, isAsync: false };
  }
}

const ASYNC = {
  timevalue: "benchmark sleep sleepUntil",
  systemClock: "sleep",
  "a ManualClock": "sleep",
  "a NiceSleep": "run maybeSleep",
  "a Quota": "run acquire idle hold available",
  "a RateLimit": "take tryTake charge hold available",
};

describe.each(Object.keys(OWNERS))("%s", (title) => {
  const [owner, groups] = OWNERS[title];
  const calls = Object.entries(groups).flatMap(([names, args]) =>
    names.split(" ").map((name) => [name, args]),
  );

  test("has no function that this walk leaves out", () => {
    expect(new Set(calls.map(([name]) => name))).toEqual(functionsOf(owner));
  });

  test.each(calls)(
    "%s refuses an argument too many, unless it is undefined",
    async (name, args) => {
      // Some fail for another reason, such as the platform. That must then stay the reason.
      const plain = await failureOf(owner, name, args);
      expect(String(plain?.error)).not.toContain("too many");
      expect(await failureOf(owner, name, [...args, undefined])).toEqual(plain);
      const isAsync = ASYNC[title]?.split(" ").includes(name) ?? false;
      const lone = [30, 0, "30m", true, null, time, {}, job].map((extra) => [extra]);
      for (const surplus of [...lone, [undefined, 1], [0, ["another list"]]]) {
        const failure = await failureOf(owner, name, [...args, ...surplus]);
        expect(failure).toEqual({ error: expect.any(TypeError), isAsync });
        expect(failure.error.message).toContain("is one argument too many");
      }
    },
  );

  const withOptions = calls.filter(([name, args]) => {
    return name !== "parseRetryAfter" && JSON.stringify(args.at(-1)) === "{}";
  });
  test.each(withOptions)("%s reads whatever stands in the place of options", async (name, args) => {
    const foreign = runInNewContext("({ timeout: 1 })");
    for (const wrong of [500, "a", null, job, [1], time, foreign, AbortSignal.abort()]) {
      const failure = await failureOf(owner, name, [...args.slice(0, -1), wrong]);
      // `pace` checks its options at the first read, where it can close its source.
      const reading =
        failure ?? (await failureOf(owner[name](...args.slice(0, -1), wrong), "next", []));
      expect(reading.error).toBeInstanceOf(TypeError);
    }
  });
});

test.each([
  [() => time.add(5, "minutes"), 'write "5 minutes"'],
  [() => main.sleepSync(5, "ms"), 'write "5 ms"'],
  [() => main.every(5, "ms"), 'write "5 ms"'],
  [() => TimeValue.min([40, 50], 30), "pass all the times in one list"],
  [() => main.summarize(six, { per: 2 }), "`per` to format"],
  [() => time.split(3, 60), "the options are step"],
  [() => time.toMillis("ceil"), "round(step, mode)"],
  [() => time.toString("clock"), "format"],
  [() => main.loadAverage(5), "os.loadavg()"],
  [() => Array.from(["1s"], TimeValue.parse), "arrow function"],
  [() => (0, TimeValue.from)(5, 500000), "500000 is one argument too many"],
])("%s says what to write", (call, message) => {
  expect(call).toThrow(TypeError);
  expect(call).toThrow(message);
});

test.each([
  [TimeValue.from, 1],
  [TimeValue.parse, "1m"],
  [TimeValue.fromMillis, 5],
  [TimeValue.fromMicros, 5n],
  [TimeValue.fromNanos, "5000"],
  [TimeValue.fromPair, [1, 2]],
  [TimeValue.fromHrtime, [1, 2]],
  [TimeValue.fromDate, new Date(5)],
  [TimeValue.fromTemporal, { hours: 1 }],
  [TimeValue.isTimeValue, NaN],
  ...[TimeValue.sum, TimeValue.mean, TimeValue.min, TimeValue.max].map((each) => [each, six]),
  [main.summarize, six],
  [SpanSet.from, span],
  [SpanSet.coverage, span],
  [main.parseRetryAfter, { "retry-after": "5" }],
])("%o converts one input, and so can be the callback of map", (convert, input) => {
  expect([input, input].map(convert)).toEqual([convert(input), convert(input)]);
  expect(() => convert(input, 0, ["another input"])).toThrow("0 is one argument too many");
});

test("the methods that other code calls ignore its arguments", async () => {
  const quota = new Quota({ limit: 1 });
  (await quota.acquire()).release(new Error("closed"), 1);
  expect(quota.running).toBe(0);
  expect([time.toJSON("key"), time.toPostgres(job)]).toEqual(["10.000000", "10.000000"]);
});
