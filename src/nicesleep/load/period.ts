import { TimeValue } from "../../value/index.js";

/** The least time between readings of the load: for the command, and by default for a throttle. */
export const LOAD_PERIOD = new TimeValue(1, 0);
