// What users rely on in the package as a whole. To remove a name, give it a row in CHANGELOG.md.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inspect } from "node:util";
import ts from "typescript";
import { expect, test } from "vitest";
import { NiceSleep, Quota, RateLimit, Stopwatch } from "../src/index.js";
import { ManualClock } from "../src/testing/index.js";
import { resultOf, ROOT } from "./support/child.js";

const value = "SpanSet TimeValue compareSamples summarize";
const timers = "ITIMER_PROF ITIMER_REAL ITIMER_REALPROF ITIMER_VIRTUAL alarm getitimer setitimer";
const hires = `${timers} Stopwatch benchmark cpuTime every gettimeofday monotonic sleep sleepSync sleepUntil
  systemClock timerBackend tv_interval`;
const nicesleep =
  "NiceSleep Quota RateLimit cpuPressure eventLoopLoad loadAverage nice parseRetryAfter redisStore threadStore";
const EXPORTS = {
  timevalue: `${value} ${hires} ${nicesleep}`,
  "timevalue/value": value,
  "timevalue/hires": hires,
  "timevalue/nicesleep": nicesleep,
  "timevalue/testing": "ManualClock timeValues",
  "timevalue/perl": `${timers} gettimeofday time tv_interval sleep usleep nanosleep ualarm
    d_usleep d_ualarm d_gettimeofday d_getitimer d_setitimer d_nanosleep
    clock clock_gettime clock_getres d_clock d_clock_gettime d_clock_getres
    CLOCK_REALTIME CLOCK_MONOTONIC CLOCK_PROCESS_CPUTIME_ID maxload minsleeptime
    maybe_sleep sleep_factor max_load min_run_time min_sleep_time over_load_min_sleep_time
    over_load_sleep_drift load_function nice reset_all Dump DumpText maybesleep sleepfactor minruntime`,
};

test.each(Object.keys(EXPORTS))(
  "%s exports its names, the same to import and require",
  async (entry) => {
    const [names, same] = await resultOf(
      `
    import { createRequire } from "node:module";
    import * as imported from "${entry}";
    const required = createRequire(import.meta.url)("${entry}");
    const names = Object.keys(imported);
    report([names, names.every((name) => imported[name] === required[name])]);`,
      { env: { NODE_NO_WARNINGS: "1" } },
    );
    expect([names, same]).toEqual([EXPORTS[entry].split(/\s+/).sort(), true]);
  },
);

test("importing starts no timer, adds no listener and loads no native code", async () => {
  const effects = await resultOf(`
    import { createHook } from "node:async_hooks";
    const effects = [];
    const lasting = ["Timeout", "Immediate", "MESSAGEPORT", "SIGNALWRAP"];
    createHook({ init: (_, type) => lasting.includes(type) && effects.push(type) }).enable();
    process.on("newListener", (name) => effects.push(name));
    process.dlopen = (_, path) => effects.push(path);
    for (const entry of ${JSON.stringify(Object.keys(EXPORTS))}) await import(entry);
    report(effects);`);
  expect(effects).toEqual([]);
});

test("no module imports itself, however indirectly, or even for a type", () => {
  const source = join(ROOT, "src");
  const importsOf = (file) =>
    ts
      .preProcessFile(readFileSync(join(source, file), "utf8"))
      .importedFiles.map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, ".ts")));
  const files = readdirSync(source, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const left = new Map(files.map((file) => [file, importsOf(file)]));
  const isLeaf = ([, imports]) => !imports.some((file) => left.has(file));
  expect([...left].filter(isLeaf).length).toBeLessThan(left.size / 2);
  for (let leaf; (leaf = [...left].find(isLeaf));) left.delete(leaf[0]);
  expect([...left.keys()]).toEqual([]);
});

test("console.log shows what each object holds", () => {
  const clock = new ManualClock();
  const watch = new Stopwatch(clock);
  clock.work(2);
  const objects = [watch, clock, new NiceSleep({ share: "25%" }), new RateLimit({ rate: 7 })];
  objects.push(new Quota({ limit: 8 }));
  expect(objects.map((object) => inspect(object, { breakLength: Infinity }))).toEqual([
    expect.stringMatching(/^Stopwatch {\s+elapsed: TimeValue\(2.000000\),.*running: true/s),
    expect.stringMatching(/^ManualClock {\s+now: TimeValue\(2.000000\),/),
    expect.stringMatching(/^NiceSleep {.*sleepFactor: 3,.*calls: 0/s),
    expect.stringMatching(/^RateLimit {.*rate: 7,/s),
    expect.stringMatching(/^Quota {.*limit: 8,.*waiting: 0/s),
  ]);
});
