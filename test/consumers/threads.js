// A threadStore between this thread and a Web Worker that starts later.
import { RateLimit, sleep, Stopwatch, threadStore } from "timevalue";

const HOUR_MS = 3_600_000;

/** Stands for a step of the system clock, as one thread sees it. The result undoes it. */
export function stepWallClock(ms) {
  const { now } = Date;
  Date.now = () => now() + ms;
  return () => (Date.now = now);
}

/** A limiter on the store, and a way to ask for how many milliseconds it is held. */
export function limiterOn(store) {
  const limit = new RateLimit({ rate: 1000, store });
  const waitOf = ({ retryAfter }) => retryAfter.toMillis();
  return [limit, () => limit.take(1, { maxWait: 0 }).then(() => 0, waitOf)];
}

async function sharesHolds(workerUrl, stepMs) {
  const [store, watch] = [threadStore(), new Stopwatch()];
  const [limit, heldFor] = limiterOn(store);
  const early = store.buffer;
  await limit.hold("1h");
  await sleep("100ms");
  const undoStep = stepWallClock(stepMs);
  const worker = new globalThis.Worker(workerUrl, { type: "module" });
  try {
    worker.postMessage({ buffer: stepMs === 0 ? early : store.buffer, stepMs });
    const { data } = await new Promise((resolve, reject) => {
      Object.assign(worker, { onmessage: resolve, onerror: reject });
    });
    // The worker has seen this thread's hold, and then made one of two hours.
    const gone = [HOUR_MS - data, 2 * HOUR_MS - (await heldFor())];
    const most = watch.elapsed().toMillis() + 5;
    return (gone[0] > 95 && gone[1] > -5 && gone.every((ms) => ms < most)) || gone;
  } finally {
    worker.terminate();
    undoStep();
  }
}

export const threadChecks = (workerUrl) => ({
  "a late worker": () => sharesHolds(workerUrl, 0),
  "a worker after a step forward": () => sharesHolds(workerUrl, 24 * HOUR_MS),
  "a worker after a step back": () => sharesHolds(workerUrl, -24 * HOUR_MS),
});
