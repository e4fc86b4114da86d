// The root entry in a browser. It posts the names of the checks that failed to the page's server.
import * as tv from "timevalue";

const { NiceSleep, RateLimit, TimeValue } = tv;

function isUnsupported(call) {
  try {
    return call() && false;
  } catch (error) {
    return error.code === "ERR_UNSUPPORTED";
  }
}

async function lasts(ms, work) {
  const [start, watch] = [performance.now(), new tv.Stopwatch()];
  await work();
  // A browser blurs its clock.
  return performance.now() - start > ms - 1 && watch.elapsed().toMillis() > ms - 1;
}

const CHECKS = {
  text: () => TimeValue.parse("1h30m").add(0.1).add(0.2).format("iso") === "PT1H30M0.3S",
  wide: () => String(TimeValue.MAX.mul("1001/30000")) === "300540215133191.066367",
  now() {
    const before = Date.now();
    const readings = Array.from({ length: 20000 }, () => tv.gettimeofday());
    const isSteady = readings.every((now, index) => now.ge(readings[index - 1] ?? now));
    return isSteady && readings[0].toDate() >= before && readings.at(-1).toDate() <= Date.now();
  },
  sleep: () => lasts(20, () => tv.sleep("20ms", { precise: true })),
  every: () => lasts(20, () => tv.every("20ms").next()),
  abort: () =>
    tv.sleep("1h", { signal: AbortSignal.timeout(1) }).catch(({ name }) => name === "TimeoutError"),
  share() {
    const { run } = new NiceSleep({ share: "10%" });
    return lasts(290, () => run(() => tv.sleep("40ms")).then(() => run(() => {})));
  },
  rate() {
    const limit = new RateLimit({ rate: 100 });
    return lasts(100, () => Promise.all(Array.from({ length: 11 }, () => limit.take())));
  },
  unsupported: () =>
    [
      ...[tv.cpuTime, tv.timerBackend, tv.nice, tv.loadAverage, tv.cpuPressure, tv.eventLoopLoad],
      ...[() => tv.sleepSync(0), () => tv.alarm(1), () => new tv.Stopwatch().cpu()],
      () => new NiceSleep({ basis: "cpu" }),
    ].every(isUnsupported),
};

async function report() {
  const failed = [];
  for (const [name, check] of Object.entries(CHECKS)) {
    if (
      (await Promise.resolve()
        .then(check)
        .catch(() => false)) !== true
    ) {
      failed.push(name);
    }
  }
  await fetch("/failed", { method: "POST", body: JSON.stringify(failed) });
}

report();
