// One walk over everything that the package exports: which extra arguments it refuses, and that it
// ignores the others.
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
  SpanSet: [SpanSet, { from: [span, {}], coverage: [span, {}] }],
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

/** What a call throws or rejects with, if it fails. */
async function failureOf(owner, name, args) {
  const isClass = /^class\b/.test(String(owner[name]));
  try {
    await (isClass ? new owner[name](...args) : owner[name](...args));
  } catch (error) {
    return error;
  }
}

const EXTRAS = {
  unit: "minutes",
  mode: "floor",
  style: "clock",
  text: "30m",
  number: 30,
  time,
  list: [1],
  span,
  name: "SIGHUP",
  flag: true,
  nothing: null,
  callback: job,
};

const AFTER_TIME = "unit mode text number time list";
const AFTER_LIST = "unit mode text number time list span";
const AFTER_CONVERSION = "unit mode style text name";
const AFTER_CLOCK = "time";

/** For each object: the names of functions, and the extras that those refuse. */
const REFUSED = {
  timevalue: {
    "TimeValue tv_interval alarm setitimer": AFTER_TIME,
    "cpuTime gettimeofday monotonic": AFTER_CLOCK,
    summarize: AFTER_LIST,
  },
  "timevalue/testing": { ManualClock: Object.keys(EXTRAS).join(" ") },
  "timevalue/perl": {
    "sleep alarm setitimer tv_interval": AFTER_TIME,
    "min_run_time minruntime min_sleep_time minsleeptime over_load_min_sleep_time": AFTER_TIME,
  },
  TimeValue: { now: AFTER_CLOCK, compare: AFTER_TIME, "sum mean min max": AFTER_LIST },
  "a TimeValue": {
    "add sub sum diff ratio divmod mod cmp eq ne lt le gt ge clamp": AFTER_TIME,
    "toString toSeconds toMillis toDate toISOString": AFTER_CONVERSION,
  },
  "a SpanSet": { "union intersection difference has total": AFTER_LIST, "advance pad": AFTER_TIME },
  "a report": { toString: AFTER_CONVERSION },
  systemClock: { "now monotonic cpuTime": AFTER_CLOCK },
  "a ManualClock": { "now monotonic cpuTime": AFTER_CLOCK, "work idle step": AFTER_TIME },
};

const byName = (groups = {}) =>
  Object.entries(groups).flatMap(([names, value]) => names.split(" ").map((name) => [name, value]));

describe.each(Object.keys(OWNERS))("%s", (title) => {
  const [owner, groups] = OWNERS[title];
  const calls = byName(groups);

  test("has no function that this walk leaves out", () => {
    expect(new Set(calls.map(([name]) => name))).toEqual(functionsOf(owner));
  });

  test.each(calls)("%s refuses only the extra arguments with a meaning", async (name, args) => {
    // Some fail for another reason, such as the platform. That must then stay the reason.
    const plain = await failureOf(owner, name, args);
    expect(await failureOf(owner, name, [...args, undefined])).toEqual(plain);
    const refused = [];
    for (const [kind, extra] of Object.entries(EXTRAS)) {
      const failure = await failureOf(owner, name, [...args, extra]);
      if (String(failure) === String(plain)) continue;
      expect(failure).toBeInstanceOf(TypeError);
      refused.push(kind);
    }
    expect(refused.join(" ")).toBe(new Map(byName(REFUSED[title])).get(name) ?? "");
  });

  const withOptions = calls.filter(([name, args]) => {
    return name !== "parseRetryAfter" && JSON.stringify(args.at(-1)) === "{}";
  });
  test.each(withOptions)("%s reads whatever stands in the place of options", async (name, args) => {
    const foreign = runInNewContext("({ timeout: 1 })");
    const wrongs = ["a", null, job, [1], time, foreign, AbortSignal.abort()];
    // After spans, a number is an index.
    for (const wrong of owner === SpanSet ? wrongs : [500, ...wrongs]) {
      const failure = await failureOf(owner, name, [...args.slice(0, -1), wrong]);
      // `pace` checks its options at the first read, where it can close its source.
      const reading =
        failure ?? (await failureOf(owner[name](...args.slice(0, -1), wrong), "next", []));
      expect(reading).toBeInstanceOf(TypeError);
    }
  });
});

test.each([
  [() => time.add(5, "minutes"), 'write "5 minutes"'],
  [() => time.round(5, "minutes", "floor"), 'write "5 minutes"'],
  [() => TimeValue.from(5, "ms"), 'write "5 ms"'],
  [() => main.sleep(5, "ms"), 'write "5 ms"'],
  [() => main.sleepSync(5, "ms"), 'write "5 ms"'],
  [() => main.every(5, "ms"), 'write "5 ms"'],
  [() => main.alarm(5, "ms"), 'write "5 ms"'],
  [() => new Quota({ limit: 1 }).hold(5, "ms"), 'write "5 ms"'],
  [() => new RateLimit({ rate: 1 }).hold(5, "ms"), 'write "5 ms"'],
  [() => time.add("1h", "30m"), "TimeValue.sum"],
  [() => time.add("0.4us", "exact"), 'TimeValue.from(time, "exact")'],
  [() => TimeValue.min([40, 50], 30), "one list"],
  [() => time.split(3, 60), "the options are step"],
  [() => time.toMillis("ceil"), "round(step, mode)"],
  [() => time.toString("clock"), "format"],
  [() => main.cpuTime(main.cpuTime()), "use sub"],
  [() => TimeValue.from(5, 250_000), "new TimeValue"],
  [() => Array.from([5], TimeValue.from), "arrow function"],
  [() => TimeValue.from(5, 0, ["another input"]), "0 is one argument too many"],
  [() => [time].map(main.tv_interval), "one argument too many"],
])("%s says what to write", async (call, message) => {
  await expect(async () => call()).rejects.toThrow(TypeError);
  await expect(async () => call()).rejects.toThrow(message);
});

const CONVERSIONS = [
  [TimeValue.from, "1m"],
  [TimeValue.parse, "1m"],
  [TimeValue.fromMillis, "5"],
  [TimeValue.fromMicros, 5n],
  [TimeValue.fromNanos, "5000"],
  [TimeValue.fromPair, [1, 2]],
  [TimeValue.fromHrtime, [1, 2]],
  [TimeValue.fromDate, new Date(5)],
  [TimeValue.fromTemporal, { hours: 1 }],
  [TimeValue.isTimeValue, NaN],
  [SpanSet.from, span],
  [main.parseRetryAfter, { "retry-after": "5" }],
];

test.each(CONVERSIONS)("%o ignores an index after an input that is no number", (convert, input) => {
  expect(Array.from([input, input], convert)).toEqual([convert(input), convert(input)]);
});

test.each([
  ...CONVERSIONS,
  ...[TimeValue.from, TimeValue.fromMillis, time.add.bind(time)].map((each) => [each, 5]),
  ...[TimeValue.sum, TimeValue.mean, TimeValue.min, TimeValue.max].map((each) => [each, six]),
  [main.summarize, six],
  [SpanSet.coverage, span],
])("%o can be the callback of map, and of lodash's mapValues", (convert, input) => {
  const expected = JSON.stringify(convert(input));
  expect([input, input].map(convert).map((each) => JSON.stringify(each))).toEqual([
    expected,
    expected,
  ]);
  for (const key of ["checkout", "2031", "minutes"]) {
    expect(JSON.stringify(convert(input, key, { [key]: input }))).toBe(expected);
  }
});

test("a clock can be the callback of then, and of Array.from", async () => {
  const readings = Array.from({ length: 2 }, main.gettimeofday);
  readings.push(await Promise.resolve("done").then(main.monotonic));
  readings.push(await Promise.all([1, 2]).then(main.cpuTime));
  expect(readings.map(TimeValue.isTimeValue)).toEqual([true, true, true, true]);
});

const WAITS = {
  sleep: () => main.sleep("1ms"),
  "a precise sleep": () => main.sleep("1ms", { precise: true }),
  sleepUntil: () => main.sleepUntil(TimeValue.now().add("2ms")),
  "a sleep on a ManualClock": () => new ManualClock().sleep(5),
  "a take that passes at once": () => new RateLimit({ rate: 1 }).take(),
  "a take that waits": () => {
    const limit = new RateLimit({ rate: 1, clock: new ManualClock() });
    return limit.take().then(() => limit.take());
  },
  maybeSleep: async () => {
    const clock = new ManualClock();
    const throttle = new NiceSleep({ share: "50%", clock });
    await throttle.maybeSleep();
    clock.work(5);
    return throttle.maybeSleep();
  },
};

test.each(Object.keys(WAITS))("a clock can be the callback of %s", async (name) => {
  const waiting = WAITS[name]();
  for (const read of [main.monotonic, main.gettimeofday, main.cpuTime, TimeValue.now]) {
    const before = read();
    const reading = await waiting.then(read);
    expect(reading.clamp(before, read())).toEqual(reading);
    expect(() => read(reading)).toThrow("use sub");
  }
});

test("the methods that other code calls ignore its arguments", async () => {
  const quota = new Quota({ limit: 1 });
  (await quota.acquire()).release(new Error("closed"), 1);
  expect(quota.running).toBe(0);
  expect([time.toJSON("key"), time.toPostgres(job)]).toEqual(["10.000000", "10.000000"]);
});
