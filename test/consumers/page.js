// The root entry in a browser. It posts the checks that failed to the page's server.
import { NiceSleep, RateLimit, sleep } from "timevalue";
import { benchmarks, failuresOf, refusesToNest, WITHOUT_NODE } from "./checks.js";
import { threadChecks } from "./threads.js";

/** Checks that some waits set no timer, which the browser would delay. */
async function setsNoTimer(wait) {
  const real = setTimeout;
  let timers = 0;
  globalThis.setTimeout = (...args) => (timers++, real(...args));
  for (let round = 0; round < 20; round++) await wait();
  globalThis.setTimeout = real;
  return timers === 0 || `${timers} timers`;
}

const throttle = new NiceSleep({ share: "100%", yieldEvery: 0 });
const limit = new RateLimit({ rate: 1, burst: 100 });

/** Holds the thread for longer than a throttle lets it be held. */
function work() {
  for (const end = performance.now() + 12; performance.now() < end;);
}

failuresOf({
  ...WITHOUT_NODE,
  refusesToNest,
  benchmarks,
  ...threadChecks("/worker.js"),
  "NiceSleep's yield": () => setsNoTimer(() => throttle.maybeSleep()),
  "RateLimit's yield": () => setsNoTimer(() => limit.take().then(work)),
  "a zero sleep": () => setsNoTimer(() => sleep(0)),
}).then((failures) => fetch("/failed", { method: "POST", body: JSON.stringify(failures) }));
