import fc from "fast-check";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/index.js";
import { Controller } from "../../src/command/pause/control.js";
import { ManualClock } from "../../src/testing/index.js";

/** A controller over a tree that keeps `cores` cores busy whenever it is not paused. */
function setUp({ percent, cores = 1, size = 1, isOverloaded = () => false }) {
  const clock = new ManualClock();
  const tree = { cores, paused: false, used: TimeValue.ZERO, sampled: TimeValue.ZERO, log: [] };
  const target = {
    sample: () => tree.used.sub([tree.sampled, (tree.sampled = tree.used)][0]),
    leaks: () => tree.leaks,
    size: () => size,
    pause: () => (tree.paused = true),
    resume: () => (tree.paused = false),
  };
  const sleep = async (time, options) => {
    await clock.sleep(time, options);
    tree.log.push(`${tree.paused ? "pause" : "run"} ${time.format("units")}`);
    if (!tree.paused || tree.leaks) tree.used = tree.used.add(time.mul(tree.cores));
  };
  const share = percent && { numerator: percent, denominator: 100 };
  const monotonic = () => clock.monotonic();
  const controller = new Controller(target, { share, isOverloaded }, { monotonic, sleep });
  const steps = async (count) => {
    while (count--) await controller.step();
    return tree.log.splice(0).join(", ");
  };
  return { clock, tree, controller, steps };
}

test("a busy process at 25%, step by step", async () => {
  expect(await setUp({ percent: 25 }).steps(8)).toBe(
    "run 10ms, pause 45ms, run 20ms, pause 67.5ms, run 40ms, pause 146.25ms, run 50ms, pause 151.25ms",
  );
});

test("at any limit, use is the limit times the time, to within what is owed", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 400 }), fc.nat(7), async (percent, more) => {
      const cores = Math.ceil(percent / 100) + more;
      const { clock, tree, controller, steps } = setUp({ percent, cores });
      await steps(60);
      const { runTime, owed, writtenOff } = controller.totals;
      expect([runTime, writtenOff]).toEqual([tree.used, TimeValue.ZERO]);
      const due = tree.used.div(`${percent}%`);
      expect(due.sub(clock.monotonic()).sub(owed).abs().le("1us")).toBe(true);
      // What is owed is never more than one cycle, or what the shortest slice runs up.
      expect(owed.clamp("-50ms", Math.max(0.2, cores / percent))).toEqual(owed);
    }),
    { numRuns: 200 },
  ));

test("a tree under its limit is never paused, and is sampled seldom", async () => {
  expect(await setUp({ percent: 150 }).steps(6)).toBe(
    "run 10ms, run 20ms, run 40ms, run 80ms, run 150ms, run 150ms",
  );
});

test("a long idle time buys only 100 ms, and a long pause comes in parts", async () => {
  const { tree, steps } = setUp({ percent: 25, cores: 0 });
  await steps(100);
  tree.cores = 1;
  expect(await steps(4)).toBe("run 150ms, pause 250ms, pause 150ms, run 50ms");
});

test("a large tree gets longer slices", async () => {
  expect(await setUp({ percent: 100, size: 500 }).steps(2)).toBe("run 10ms, run 1s");
});

test("it pauses while overloaded, and asks once a second", async () => {
  const answers = [true, true, false];
  const { steps } = setUp({ isOverloaded: () => answers.shift() });
  expect(await steps(10)).toBe(`${"pause 250ms, ".repeat(8)}run 10ms, run 20ms`);
  expect(answers).toEqual([]);
});

test("a released tree runs for a second free of charge, and is then limited again", async () => {
  const { tree, controller, steps } = setUp({ percent: 1 });
  await steps(2);
  controller.release();
  expect(tree.paused).toBe(false);
  expect(await steps(101)).toBe(`${"run 10ms, ".repeat(100)}pause 250ms`);
  expect(controller.totals.owed).toEqual(TimeValue.from("490ms"));
});

test("work that no pause stops does not pause the rest for good, nor count as paused", async () => {
  const { tree, controller, steps } = setUp({ percent: 25 });
  tree.leaks = true;
  expect(await steps(4)).toBe("run 10ms, pause 45ms, run 20ms, pause 67.5ms");
  expect(controller.totals).toMatchObject({ runTime: tree.used, sleepTime: TimeValue.ZERO });
});

test("an abort ends a step, and any other failure is passed on", async () => {
  const { clock, controller } = setUp({ percent: 25 });
  await controller.step(AbortSignal.abort());
  expect(clock.monotonic().isZero()).toBe(true);
  clock.sleep = () => Promise.reject("broken");
  await expect(controller.step()).rejects.toBe("broken");
});
