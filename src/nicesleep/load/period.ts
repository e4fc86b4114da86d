import { TimeValue } from "../../value/index.js";

/** The least time between readings of the load: for the command, and by default for a throttle. */
export const LOAD_PERIOD = new TimeValue(1, 0);

/** Readings for waiting callers are at least 1 ms apart. A `loadInterval` of 0 would make a busy loop. */
export const LEAST_HOLD = new TimeValue(0, 1000);
