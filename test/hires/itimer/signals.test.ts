// What becomes of signals while the thread is busy, and as handlers come and go.
import { beforeEach, describe, expect, test } from "vitest";
import { needs, SIGNALS } from "../../support/needs.js";
import { scaled } from "../../support/scale.js";
import { programsOn } from "./programs.js";

const TIMERS = [
  ["ITIMER_REAL", "SIGALRM"],
  ["ITIMER_VIRTUAL", "SIGVTALRM"],
  ["ITIMER_PROF", "SIGPROF"],
];

/** `work` moves the clock of every timer. Reading a clock takes system time, so it does so rarely. */
const prelude = (which, signal) => `
  const [which, signal] = [${which}, "${signal}"];
  const work = (ms) => {
    const end = process.cpuUsage().user + ms * 1000;
    while (process.cpuUsage().user < end) for (let step = 0; step < 1e4; step++) Math.random();
  };
  const workUntil = async (isDone) => { while (!isDone()) { work(1); await sleep(0); } };
  let count = 0;
  const handler = () => count++;`;

/** Starts a child, and promises its exit and a SIGTERM. `endChild` causes both, and blocks meanwhile. */
const OTHER_SIGNALS = `
  const { spawn } = await import("node:child_process");
  const child = spawn(process.execPath, ["-e", "setTimeout(() => {}, 60_000)"], { stdio: "ignore" });
  // To kill a child that has failed to start would signal this whole process group.
  await once(child, "spawn");
  const others = Promise.all([once(child, "exit"), once(process, "SIGTERM")]);
  const endChild = () => { child.kill(); process.kill(process.pid); sleepSync("50ms"); };`;

beforeEach((context) => needs(context, SIGNALS));

describe.each(["native", "emulated"])("the %s back end", (backend) => {
  const programs = programsOn(backend);

  // Node's pipe holds 4,096 signals. A CPU timer fires at most once in each timer interrupt, and
  // would take 16 s to fill it, so for those the tests below count the signals.
  test.each([
    ["a repeating alarm", `alarm("500us", "500us"); sleepSync(3)`],
    [
      "an alarm that is set again and again",
      `for (let round = 0; round < 6000; round++) { alarm("50us"); sleepSync("100us"); }`,
    ],
  ])("in a long block, %s loses no SIGTERM and no child's exit", async (_, block) => {
    const count = await programs.run(`${OTHER_SIGNALS}
      let count = 0;
      process.on("SIGALRM", () => count++);
      ${block};
      alarm(0);
      endChild();
      await others;
      await sleep("20ms");
      report(count)`);
    expect(count).toBeGreaterThanOrEqual(1);
    expect(count).toBeLessThanOrEqual(8);
  });

  test("each alarm that expires in a block is handled, though it is stopped afterwards", async () => {
    const count = await programs.run(`
      let count = 0;
      process.on("SIGALRM", () => count++);
      for (let round = 1; round <= 20; round++) {
        alarm("1ms", round % 3 === 0 ? "1ms" : 0);
        sleepSync("25ms");
        if (round % 2 === 0) alarm(0);
        await once(process, "SIGALRM");
      }
      alarm(0);
      report(count)`);
    expect(count).toBe(20);
  });

  test("an alarm that its handler sets again is never lost", async () => {
    const rounds = scaled(20_000, 2000);
    const count = await programs.run(`
      let count = 0;
      await new Promise((resolve) => {
        process.on("SIGALRM", () => (++count < ${rounds} ? alarm(1e-6 * (1 + (count % 97))) : resolve()));
        alarm("1us");
      });
      await sleep("20ms");
      report(count)`);
    expect(count).toBe(rounds);
  });

  test("a SIGALRM from elsewhere does not move or use up the alarm", async () => {
    const [count, left, interval] = await programs.run(`
      let count = 0;
      process.on("SIGALRM", () => count++);
      alarm(5000, 7);
      process.kill(process.pid, "SIGALRM");
      while (count === 0) await sleep("5ms");
      await sleep("20ms");
      report([count, ...Object.values(getitimer(0))])`);
    expect([count, left > 4900 && left < 5000, interval]).toEqual([1, true, "7.000000"]);
  });

  test.each(["", "alarm(0)"])(
    "an alarm that expired under a handler is harmless without it: %j",
    async (stop) => {
      const body = `
      const handler = () => {};
      process.on("SIGALRM", handler);
      alarm("1ms");
      sleepSync("20ms");
      ${stop};
      process.off("SIGALRM", handler);
      await sleep("20ms");
      clearInterval(alive);`;
      expect(await programs.ending(body)).toBe(0);
    },
  );

  describe.each(TIMERS)("%s", (which, signal) => {
    const run = (body) => programs.run(prelude(which, signal) + body);
    const ending = (body) => programs.ending(prelude(which, signal) + body);

    test.each([
      ["before", `process.on(signal, stop); setitimer(which, "1ms", "500us"); work(60)`],
      ["after", `setitimer(which, "250ms", "500us"); process.on(signal, stop); work(300)`],
    ])("the expiries of a block merge, with the handler added %s the start", async (_, block) => {
      const counts = await run(`
        const stop = () => { count++; setitimer(which, 0); };
        ${block};
        const during = count;
        await workUntil(() => count > 0);
        await sleep("20ms");
        report([during, count])`);
      expect(counts).toEqual([0, 1]);
    });

    test("it goes on after a block, with its interval", async () => {
      const intervals = await run(`
        process.on(signal, handler);
        setitimer(which, "1ms", "1ms");
        const intervals = [getitimer(which).interval];
        work(30);
        intervals.push(getitimer(which).interval);
        await workUntil(() => count >= 5);
        report([...intervals, setitimer(which, 0).interval])`);
      expect(intervals).toEqual(["0.001000", "0.001000", "0.001000"]);
    });

    test("a handler that is slower than the interval leaves other timers their turn", async () => {
      const [mostInARow, total] = await run(`
        let [inARow, most] = [0, 0];
        const other = setInterval(() => (inARow = 0), 1);
        await new Promise((resolve) => {
          process.on(signal, () => {
            most = Math.max(most, ++inARow);
            work(15);
            if (++count === 12) resolve(setitimer(which, 0));
          });
          setitimer(which, "500us", "500us");
          work(20);
        });
        await sleep("30ms");
        clearInterval(other);
        report([most, count])`);
      // The emulation's timer and its immediate can fall in one iteration of the event loop.
      expect([mostInARow <= 2, total]).toEqual([true, 12]);
    });

    test("a slow handler does not keep the process alive", async () => {
      const body = `
        process.on(signal, () => { work(10); count++; });
        setitimer(which, "500us", "500us");
        await workUntil(() => count > 0);
        clearInterval(alive);`;
      expect(await ending(body)).toBe(0);
    });

    test("a handler that throws does not stop it, even at the front of the list", async () => {
      const body = `
        process.on("uncaughtException", handler).on(signal, () => {});
        setitimer(which, "1ms", "1ms");
        process.prependListener(signal, () => { throw new Error(); });
        await workUntil(() => count >= 3);
        process.exit(7);`;
      expect(await ending(body)).toBe(7);
    });

    test("a handler sees no listener but itself, and none is left after the timer", async () => {
      const counts = await run(`
        const counts = [];
        process.on(signal, () => counts.push(process.listenerCount(signal)));
        setitimer(which, "1ms", "1ms");
        await workUntil(() => counts.length >= 2);
        setitimer(which, 0);
        report([...new Set(counts), process.listenerCount(signal)])`);
      expect(counts).toEqual([1, 1]);
    });

    test.each([
      ["has run once", `process.once(signal, handler); setitimer(which, "1ms", "1ms")`],
      ...["off(signal, handler)", "removeAllListeners(signal)"].map((removal) => [
        `is gone by ${removal}`,
        `process.on(signal, handler); setitimer(which, "1ms", "1ms"); work(20); process.${removal}`,
      ]),
    ])("it ends the process when its handler %s", async (_, start) => {
      // A native timer must not need the event loop for that, once the handler is gone.
      const spin = backend === "native" ? "for (;;);" : "await workUntil(() => false);";
      const body = `${start}; await workUntil(() => process.listenerCount(signal) === 0); ${spin}`;
      expect(await ending(body)).toBe(signal);
    });
  });
});

test.each(TIMERS)("a native %s with no handler ends an endless loop", async (which, signal) => {
  // Without koffi, the test must fail at once and not spin until its timeout.
  const body = `setitimer(${which}, 0.1); if (timerBackend() === "native") for (;;); process.exit();`;
  expect(await programsOn("native").ending(body)).toBe(signal);
});

// CPU time is the measure here, so other processes do not change the counts.
describe.each(TIMERS.slice(1))("a native %s of 1 ms", (which, signal) => {
  const countIn = (body) =>
    programsOn("native").run(`${prelude(which, signal)}
      process.on(signal, handler);
      setitimer(which, "1ms", "1ms");
      ${body};
      setitimer(which, 0);
      report(count)`);

  test("makes up for the timer interrupts that each shot takes", async () => {
    // Of these 500 expiries, an interrupt every 4 ms would let under 100 through.
    const body = `
      const end = process.cpuUsage().user + 500_000;
      while (process.cpuUsage().user < end) { work(0.05); await new Promise(setImmediate); }`;
    expect(await countIn(body)).toBeGreaterThan(200);
  });

  test("does not make up for a block", async () => {
    const body = `
      work(500);
      await workUntil(() => count > 0);
      for (let turn = 0; turn < 500; turn++) await new Promise(setImmediate)`;
    expect(await countIn(body)).toBeLessThan(250);
  });
});
