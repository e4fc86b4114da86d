import { createReadStream, createWriteStream, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip, gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { NiceSleep } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { scratchFolder } from "../support/child.js";

function counting() {
  const log = [];
  function* numbers() {
    try {
      for (let number = 1; ; number++) yield (log.push(number), number);
    } finally {
      log.push("closed");
    }
  }
  return { log, source: numbers() };
}

function sampleFile() {
  const path = join(scratchFolder(), "sample");
  writeFileSync(path, Array.from({ length: 100_000 }, (_, line) => line).join("\n"));
  return path;
}

test("pays for each item's work, the last too, and keeps their order", async () => {
  const clock = new ManualClock();
  const seen = [];
  for await (const seconds of new NiceSleep({ clock, sleepFactor: 2 }).pace([3, 1, 2])) {
    seen.push([seconds, clock.monotonic().sec]);
    clock.work(seconds);
  }
  expect([...seen.flat(), clock.monotonic().sec]).toEqual([3, 0, 1, 9, 2, 12, 18]);
});

test("the time before it starts is rest, unless that is the work of another pace", async () => {
  const clock = new ManualClock();
  const throttle = new NiceSleep({ clock, sleepFactor: 1 });
  const outer = throttle.pace([1]);
  clock.idle(50);
  throttle.configure({ sleepFactor: 3 });
  for await (const seconds of outer) {
    clock.work(seconds);
    for await (const more of throttle.pace([2])) clock.work(more);
  }
  // The rest has earned 100 ms of credit.
  expect([throttle.stats().runTime, throttle.stats().sleepTime].join()).toBe("3.000000,8.900000");
});

test("the work before a break is charged, and the time after it is rest", async () => {
  const clock = new ManualClock();
  const throttle = new NiceSleep({ clock, sleepFactor: 1 });
  for await (const seconds of throttle.pace([2, 3])) {
    clock.work(seconds);
    break;
  }
  clock.idle(0.5);
  throttle.configure({});
  expect([throttle.stats().runTime, throttle.stats().owed].join()).toBe("2.000000,1.500000");
});

test.each([
  ["break", (paced) => paced.return()],
  ["an error", (paced) => paced.throw("failed")],
  ["an abort", (paced, controller) => (controller.abort(), paced.next())],
])("reads nothing ahead, and closes its source on %s", async (_, leave) => {
  const [{ log, source }, controller] = [counting(), new AbortController()];
  const paced = new NiceSleep({ signal: controller.signal }).pace(source);
  expect([(await paced.next()).value, (await paced.next()).value]).toEqual([1, 2]);
  await leave(paced, controller).catch(() => {});
  expect(log).toEqual([1, 2, "closed"]);
});

test("with a signal that is already aborted, it closes its source unread", async () => {
  const [stream, { source }] = [createReadStream(new URL(import.meta.url)), counting()];
  for (const input of [stream, source, [1]]) {
    const paced = new NiceSleep().pace(input, { signal: AbortSignal.abort("stop") });
    await expect(paced.next()).rejects.toBe("stop");
  }
  expect(source.next().done).toBe(true);
  expect([stream.destroyed, stream.bytesRead]).toEqual([true, 0]);
});

test.each(["return", "throw"])("%s before the first item closes the source unread", async (end) => {
  const [stream, { source }] = [createReadStream(new URL(import.meta.url)), counting()];
  for (const input of [stream, source]) {
    const paced = new NiceSleep().pace(input);
    await paced[end]().catch(() => {});
  }
  expect([source.next().done, stream.destroyed, stream.bytesRead]).toEqual([true, true, 0]);
});

test("refuses what is not iterable", async () => {
  await expect(new NiceSleep().pace(5).next()).rejects.toThrow("an async iterable, not 5");
});

test("passes a file through a pipeline whole", async () => {
  const [path, throttle] = [sampleFile(), new NiceSleep({ share: "90%", basis: "cpu" })];
  const input = createReadStream(path, { highWaterMark: 8192 });
  await pipeline(input, throttle.pace, createGzip(), createWriteStream(`${path}.gz`));
  expect(gunzipSync(readFileSync(`${path}.gz`)).equals(readFileSync(path))).toBe(true);
  expect(throttle.stats().calls).toBe(Math.ceil(input.bytesRead / 8192));
});

test("under a share of wall time it is no stage of a pipeline, which ends with nothing read", async () => {
  const path = sampleFile();
  const input = createReadStream(path);
  const piping = pipeline(input, new NiceSleep().pace, createWriteStream(`${path}.copy`));
  await expect(piping).rejects.toThrow(TypeError);
  await expect(piping).rejects.toThrow(/basis: "cpu".*throttle.run inside the stage/);
  expect([input.destroyed, input.bytesRead]).toEqual([true, 0]);
});

test("a pipeline's abort cuts a long sleep short", async () => {
  const [path, throttle] = [sampleFile(), new NiceSleep({ sleepFactor: 1e9, basis: "cpu" })];
  const [input, controller] = [createReadStream(path), new AbortController()];
  const { signal } = controller;
  const piping = pipeline(input, throttle.pace, createWriteStream(`${path}.copy`), { signal });
  await expect.poll(() => throttle.stats().calls).toBe(1);
  controller.abort();
  await expect(piping).rejects.toMatchObject({ name: "AbortError" });
  expect([input.destroyed, throttle.stats().sleeps]).toEqual([true, 1]);
});

test.each([0, 1])("after %d reads, it opens and closes its source only once", async (reads) => {
  const log = [];
  const iterator = { next: () => ({ value: 1 }), return: () => (log.push("closed"), {}) };
  const paced = new NiceSleep().pace({ [Symbol.iterator]: () => (log.push("opened"), iterator) });
  if (reads > 0) await paced.next();
  await paced.return();
  await paced.return();
  expect(log).toEqual(["opened", "closed"]);
});
