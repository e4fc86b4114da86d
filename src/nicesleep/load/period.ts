import { TimeValue } from "../../value/index.js";

/** A throttle and the command both read the load at most this often. */
export const LOAD_PERIOD = new TimeValue(1, 0);
