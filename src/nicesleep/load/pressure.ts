import { readFileSync } from "node:fs";
import { monotonic } from "../../hires/index.js";
import { TimeValue } from "../../value/index.js";
import { oneOf, unsupported } from "../../value/internal.js";
import { findOwnCgroup } from "./cgroup.js";

/** A throttle reads at once, and one stall in so short a time would pass for full pressure. */
const LEAST_FIRST_WINDOW = new TimeValue(0, 100_000);

/**
 * Makes a load function from Linux's pressure stall data: the share, 0 to 1, of the time since its
 * last reading in which a task waited for a CPU. Without that data it is ERR_UNSUPPORTED.
 */
export function cpuPressure(scope: "host" | "cgroup" = "host"): () => number {
  oneOf("The scope", scope, ["host", "cgroup"]);
  try {
    return watch(scope === "host" ? "/proc/pressure/cpu" : `${findOwnCgroup()}/cpu.pressure`);
  } catch (cause) {
    const reason = (cause as Error).message;
    throw unsupported(`Cannot read the ${scope}'s CPU pressure (${reason}); use loadAverage`, {
      cause,
    });
  }
}

function watch(path: string): () => number {
  let last = { stalled: readStalled(path), at: monotonic(), share: 0 };
  let leastWindow = LEAST_FIRST_WINDOW;
  return () => {
    const [stalled, at] = [readStalled(path), monotonic()];
    const window = TimeValue.max([at.sub(last.at), leastWindow]);
    if (window.isZero()) return last.share;
    last = { stalled, at, share: stalled.sub(last.stalled).clamp(0, window).ratio(window) };
    leastWindow = TimeValue.ZERO;
    return last.share;
  };
}

function readStalled(path: string): TimeValue {
  const micros = /^some .*\btotal=(\d+)/m.exec(readFileSync(path, "utf8"))?.[1];
  if (micros === undefined) throw new Error(`${path} has no "some" line with a total`);
  return TimeValue.fromMicros(micros);
}
