import { monotonic } from "../../hires/index.js";
import { TimeValue } from "../../value/index.js";

/**
 * A throttle takes its first reading at once, perhaps 1 ms after the load function was made. One
 * busy millisecond would then look like full load, so the first reading covers at least 100 ms.
 */
const LEAST_FIRST_WINDOW = new TimeValue(0, 100_000);

const made = new WeakSet<object>();

/** Whether this load function was made here, and so never reads more than 1. */
export function readsShare(loadFunction: object): boolean {
  return made.has(loadFunction);
}

/**
 * Makes a load function from a running total of busy time. If the total has grown by 250 ms in the
 * second since the last reading, the load is 0.25. It is kept from 0 to 1, whatever the total does.
 */
export function shareOfTime(readTotal: () => TimeValue): () => number {
  let last = { total: readTotal(), at: monotonic(), share: 0 };
  let leastWindow = LEAST_FIRST_WINDOW;
  const read = (): number => {
    const [total, at] = [readTotal(), monotonic()];
    const window = TimeValue.max([at.sub(last.at), leastWindow]);
    if (window.isZero()) return last.share;
    last = { total, at, share: total.sub(last.total).clamp(0, window).ratio(window) };
    leastWindow = TimeValue.ZERO;
    return last.share;
  };
  made.add(read);
  return read;
}
