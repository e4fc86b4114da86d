// Each option that is passed is honoured or refused.
import { describe, expect, test } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";

/** A throttle that owes 1 s at its next call. */
function setUp(options) {
  const clock = new ManualClock();
  const throttle = new NiceSleep({ clock, sleepFactor: 1, ...options });
  clock.work(1);
  return { clock, throttle };
}

describe("maybeSleepSync", () => {
  const aborted = new AbortController();
  aborted.abort("stop");

  test.each([{ signal: aborted.signal }, aborted])(
    "throws the reason of an aborted signal, and leaves the debt (%#)",
    (options) => {
      const { throttle } = setUp();
      expect(() => throttle.maybeSleepSync(options)).toThrow("stop");
      expect(throttle.stats().calls).toBe(0);
      expect(throttle.maybeSleepSync({ signal: new AbortController().signal }).sec).toBe(1);
    },
  );

  test.each(["its own", "the throttle's"])("stops when a callback aborts %s signal", (whose) => {
    const [stop, loads] = [new AbortController(), [2, 2, 2, 2, 0]];
    const [own, shared] = whose === "its own" ? [stop.signal] : [undefined, stop.signal];
    const { clock, throttle } = setUp({
      ...{ maxLoad: 1, overLoad: "wait", loadFunction: () => loads.shift(), signal: shared },
      onSleep: () => clock.monotonic().ge(3) && stop.abort("stop"),
    });
    expect(() => throttle.maybeSleepSync({ signal: own })).toThrow("stop");
    expect([clock.monotonic().sec, throttle.sleeping]).toEqual([3, undefined]);
  });
});

test.each([
  ["maybeSleepSync", { maxWait: 0 }, 'Unknown option "maxWait"; the options are signal'],
  ["maybeSleepSync", { share: "25%" }, 'Unknown option "share"'],
  ["maybeSleepSync", { singal: AbortSignal.abort() }, 'Unknown option "singal"'],
  ["maybeSleepSync", { signal: new AbortController() }, "signal must be an AbortSignal"],
  ["maybeSleepSync", AbortSignal.abort(), "Pass an AbortSignal as { signal }"],
])("%s refuses %j, and changes nothing", (method, options, message) => {
  const { throttle } = setUp();
  expect(() => throttle[method](options)).toThrow(TypeError);
  expect(() => throttle[method](options)).toThrow(message);
  expect(throttle.maybeSleepSync().sec).toBe(1);
});

test.each([
  ["run", (throttle, options) => throttle.run(() => {}, options)],
  ["maybeSleep", (throttle, options) => throttle.maybeSleep(options)],
  ["pace", (throttle, options) => throttle.pace([1], options).next()],
])("%s refuses the options of other throttles", async (_, call) => {
  for (const name of ["maxWait", "cost", "key"]) {
    await expect(call(setUp().throttle, { [name]: 1 })).rejects.toThrow(`option "${name}"`);
  }
});
