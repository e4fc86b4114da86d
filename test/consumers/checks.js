// What must hold in every runtime. A check gives true, or else what it saw.
import * as tv from "timevalue";
import { ManualClock } from "timevalue/testing";

const { NiceSleep, Quota, RateLimit, TimeValue } = tv;

/** Runs the checks one by one, and gives a line for each that failed. */
export async function failuresOf(checks) {
  const failures = [];
  for (const [name, check] of Object.entries(checks)) {
    let timer;
    const hang = new Promise((resolve) => (timer = setTimeout(resolve, 30_000, "it hangs")));
    const result = await Promise.race([Promise.resolve().then(check).catch(String), hang]);
    clearTimeout(timer);
    if (result !== true) failures.push(`${name}: ${result}`);
  }
  return failures;
}

/** Checks that each call throws ERR_UNSUPPORTED. */
export function areUnsupported(...calls) {
  const others = calls.filter((call) => {
    try {
      call();
      return true;
    } catch (error) {
      return error.code !== "ERR_UNSUPPORTED";
    }
  });
  return others.length === 0 || others.join();
}

/** Checks that some work takes at least so long, by the runtime's clock and by ours. */
export async function lasts(ms, work) {
  const [start, watch] = [performance.now(), new tv.Stopwatch()];
  await work();
  const seen = [performance.now() - start, watch.elapsed().toMillis()];
  // A browser blurs its clock.
  return seen.every((time) => time > ms - 1) || seen;
}

export const EVERYWHERE = {
  date: () => String(TimeValue.fromDate("1970-01-01T00:01:00.5Z")) === "60.500000",
  text: () => TimeValue.parse("1h30m").add(0.1).add(0.2).format("iso") === "PT1H30M0.3S",
  brand: () => TimeValue.isTimeValue(TimeValue.ZERO),
  wide: () => String(TimeValue.MAX.mul("1001/30000")) === "300540215133191.066367",
  now() {
    const before = Date.now();
    const readings = Array.from({ length: 20000 }, () => tv.gettimeofday());
    const isSteady = readings.every((now, index) => now.ge(readings[index - 1] ?? now));
    return isSteady && readings[0].toDate() >= before && readings.at(-1).toDate() <= Date.now();
  },
  sleep: () => lasts(20, () => tv.sleep("20ms", { precise: true })),
  unreferenced: () =>
    lasts(5, () => Promise.all([tv.sleep("3ms", { ref: false }), tv.sleep("5ms")])),
  every: () => lasts(20, () => tv.every("20ms").next()),
  async abort() {
    const controller = new AbortController();
    const waits = [0, "1h"].map((time) => tv.sleep(time, { signal: controller.signal }));
    controller.abort("stop");
    return (await Promise.all(waits.map((wait) => wait.catch(String)))).join() === "stop,stop";
  },
  share() {
    const { run } = new NiceSleep({ share: "10%" });
    return lasts(290, () => run(() => tv.sleep("40ms")).then(() => run(() => {})));
  },
  async yields() {
    const throttle = new NiceSleep({ share: "100%", yieldEvery: 0 });
    let hasFired = false;
    setTimeout(() => (hasFired = true), 1);
    for (let calls = 0; calls < 100_000 && !hasFired; calls++) await throttle.maybeSleep();
    return hasFired;
  },
  rate() {
    const limit = new RateLimit({ rate: 100 });
    return lasts(100, () => Promise.all(Array.from({ length: 11 }, () => limit.take())));
  },
  quota() {
    const { run } = new Quota({ limit: 2, per: "20ms" });
    return lasts(55, () =>
      Promise.all(Array.from({ length: 5 }, () => run(() => tv.sleep("5ms")))),
    );
  },
  spans: () => tv.SpanSet.from({ start: 0, end: 9 }).difference({ start: 2, end: 3 }).size === 2,
  async maxWait() {
    const { run } = new Quota({ limit: 1, per: "1h" });
    await run(() => {});
    return (await run(() => {}, { maxWait: 0 }).catch(({ code }) => code)) === "ERR_MAX_WAIT";
  },
};

/** Ten times the work is slower. That takes a clock that moves while code runs. */
export async function benchmarks() {
  const sums = (count) => () => {
    let sum = 0;
    for (let term = 1; term <= count; term++) sum += Math.sqrt(sum + term);
    return sum;
  };
  const report = await tv.benchmark({ few: sums(500), many: sums(5000) }, { time: "300ms" });
  return (report.results.many.comparison.ratio > 2 && !/empty/.test(report)) || String(report);
}

/** A job that waits at its own throttle is not working. That takes AsyncLocalStorage. */
export async function nests() {
  const clock = new ManualClock();
  const { run } = new NiceSleep({ share: "25%", clock });
  await run(async () => {
    for (let job = 0; job < 4; job++) {
      await tv.sleep(0);
      await run(() => clock.work(1));
    }
  });
  await run(() => {});
  return clock.monotonic().eq(16) || clock.monotonic();
}

/** Without AsyncLocalStorage, such a job is refused, and does not wait for itself. */
export async function refusesToNest() {
  const throttle = new NiceSleep({ share: "25%", clock: new ManualClock() });
  const job = () => tv.sleep(0).then(() => throttle.maybeSleep());
  return (await throttle.run(job).catch((error) => error.code)) === "ERR_UNSUPPORTED";
}

export const WITHOUT_NODE = {
  ...EVERYWHERE,
  unsupported: () =>
    areUnsupported(
      ...[tv.cpuTime, tv.timerBackend, tv.nice, tv.loadAverage, tv.cpuPressure, tv.eventLoopLoad],
      ...[() => tv.sleepSync(0), () => tv.alarm(1), () => new tv.Stopwatch().cpu()],
      () => new NiceSleep({ basis: "cpu" }),
    ),
};
