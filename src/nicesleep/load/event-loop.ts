import { monotonic } from "../../hires/index.js";
import { nodeFor } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { unsupported } from "../../value/internal.js";
import { shareOfTime } from "./share-of-time.js";

/**
 * Makes a load function: the share, 0 to 1, of the time since its last reading in which this
 * thread's event loop was busy. Only Node measures that, so elsewhere it is ERR_UNSUPPORTED.
 */
export function eventLoopLoad(): () => number {
  const { performance } = nodeFor("The event loop's load").getBuiltinModule("node:perf_hooks");
  const { idle, active } = performance.eventLoopUtilization();
  // Bun and Deno always give zeros. Node gives them only before its loop starts, and says so.
  if (idle + active === 0 && performance.nodeTiming.loopStart !== -1) {
    throw unsupported("This runtime does not measure its event loop's load; use loadAverage");
  }
  // Busy time is taken as all time less idle time, because Node's own count of it stays at zero
  // until the main script has ended.
  return shareOfTime(() =>
    monotonic().sub(TimeValue.fromMillis(performance.eventLoopUtilization().idle)),
  );
}
