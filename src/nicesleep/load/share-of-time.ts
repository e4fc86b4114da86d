import { monotonic } from "../../hires/index.js";
import { TimeValue } from "../../value/index.js";

/** A throttle reads at once, and one busy moment in so short a time would pass for full load. */
const LEAST_FIRST_WINDOW = new TimeValue(0, 100_000);

/** Makes a load function of a running total: its growth, 0 to 1, per time since the last reading. */
export function shareOfTime(readTotal: () => TimeValue): () => number {
  let last = { total: readTotal(), at: monotonic(), share: 0 };
  let leastWindow = LEAST_FIRST_WINDOW;
  return () => {
    const [total, at] = [readTotal(), monotonic()];
    const window = TimeValue.max([at.sub(last.at), leastWindow]);
    if (window.isZero()) return last.share;
    last = { total, at, share: total.sub(last.total).clamp(0, window).ratio(window) };
    leastWindow = TimeValue.ZERO;
    return last.share;
  };
}
