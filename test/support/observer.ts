// Plays random programs on any throttle, and watches them from outside. It sees only what a user
// sees: when each call came, passed and settled. Each throttle's test adds its own calls and its
// own promises. The promises that all throttles make are checked here.
import { getEventListeners } from "node:events";
import fc from "fast-check";
import { expect } from "vitest";
import { settle, us } from "./pending-clock.js";

/** One kind of step in a program: its name, and the arbitraries of its arguments. */
export const step = (weight, name, ...values) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...values),
});

/** Programs of these steps. */
export const programs = (...steps) => fc.array(fc.oneof(...steps), { maxLength: 50, size: "max" });

/** Microseconds or units, as often small as large. */
export const upTo = (...bounds) => fc.oneof(...bounds.map((bound) => fc.bigInt(0n, bound)));

/** One of the given options, with a value from its arbitrary. */
export const oneOption = (options) =>
  fc.oneof(...Object.entries(options).map(([name, values]) => values.map((v) => ({ [name]: v }))));

/** The same fields, with each bigint of microseconds as a TimeValue. */
export const withTimes = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([k, v]) => [k, typeof v === "bigint" ? us(v) : v]),
  );

/** Asserts an async property, given its arbitraries and its predicate, on a part of the usual runs. */
export const checkAsync = (part, ...args) =>
  fc.assert(fc.asyncProperty(...args), {
    numRuns: Math.ceil(fc.readConfigureGlobal().numRuns * part),
  });

const ABORTED = new Error("aborted");

/** More wake-ups than any program needs. A throttle that uses them all is going round in circles. */
const MOST_WAKE_UPS = 20_000;

export class Observer {
  /** Every call, in the order in which they came. */
  calls = [];
  /** The calls that have passed, in that order. */
  passed = [];
  #unhandled = [];

  /** The clock is a PendingClock. */
  constructor(clock) {
    this.clock = clock;
  }

  /** The calls that have neither passed nor failed. */
  get waiting() {
    return this.calls.filter((call) => call.passedAt === undefined && !call.isSettled);
  }

  /**
   * Makes a call by `start(call)`, which gives `call.signal` to the throttle and calls `call.pass()`
   * once it is let through. `call.done` resolves when the call has settled, in either way.
   */
  call(details, start) {
    const controller = new AbortController();
    const call = { ...details, id: this.calls.length, cameAt: this.clock.time, controller };
    call.signal = controller.signal;
    call.pass = () => {
      call.passedAt = this.clock.time;
      this.passed.push(call);
    };
    this.calls.push(call);
    const note = (outcome) =>
      Object.assign(call, outcome, { isSettled: true, settledAt: this.clock.time });
    call.done = start(call).then(
      (result) => note({ result }),
      (error) => note({ error }),
    );
    return call;
  }

  /** Aborts one of the waiting calls, if there is any. */
  abort(choice) {
    const { waiting } = this;
    const call = waiting[choice % waiting.length];
    if (!call) return;
    call.abortedAt = this.clock.time;
    call.controller.abort(ABORTED);
  }

  /** What a job awaits to stand for a query. */
  wait(micros) {
    return this.clock.sleep(us(micros), new AbortController());
  }

  /**
   * Plays the steps. "advance" and "abort" are known here, and the others are in `actions`. Then it
   * calls `actions.finish`, lets all calls end, and checks what every throttle promises.
   */
  async play(steps, actions) {
    const all = {
      advance: (length, late) => this.clock.advance(length, late),
      abort: (choice) => this.abort(choice),
      ...actions,
    };
    const noteUnhandled = (error) => this.#unhandled.push(error);
    process.on("unhandledRejection", noteUnhandled);
    try {
      for (const [name, ...values] of steps) {
        await all[name](...values);
        await this.clock.settled();
        await all.afterStep?.();
      }
      await all.finish?.();
      await this.drain();
      await settle();
    } finally {
      process.off("unhandledRejection", noteUnhandled);
    }
    expect(this.#unhandled).toEqual([]);
    expect(this.calls.flatMap(({ signal }) => getEventListeners(signal, "abort"))).toEqual([]);
    for (const { error, abortedAt, settledAt } of this.calls) {
      if (error === ABORTED) expect(settledAt).toBeGreaterThanOrEqual(abortedAt);
    }
  }

  /** Wakes every sleep on time until all calls have settled. None may hang, or leave a timer. */
  async drain() {
    const { clock } = this;
    const unsettled = () => this.calls.filter(({ isSettled }) => !isSettled).map(({ id }) => id);
    await clock.advance(0n);
    for (let left = MOST_WAKE_UPS; left > 0 && clock.sleeps.size > 0; left--) {
      const due = [...clock.sleeps].reduce((a, b) => (b.due < a.due ? b : a)).due;
      await clock.advance(due > clock.time ? due - clock.time : 0n);
    }
    expect({ hung: unsettled(), timers: clock.sleeps.size }).toEqual({ hung: [], timers: 0 });
  }

  /** Asserts that calls with the same `lineOf(call)` passed in the order in which they came. */
  expectOrder(lineOf) {
    const lastIn = new Map();
    for (const call of this.passed) {
      const line = lineOf(call);
      if (line === undefined) continue;
      expect(call.id).toBeGreaterThan(lastIn.get(line) ?? -1);
      lastIn.set(line, call.id);
    }
  }

  /** Asserts that each call which failed was aborted, or has an error that `isExpected`. */
  expectErrors(isExpected = () => false) {
    const failed = this.calls.filter((call) => "error" in call && call.error !== ABORTED);
    expect(
      failed.filter((call) => !isExpected(call.error, call)).map(({ error }) => error),
    ).toEqual([]);
  }
}
