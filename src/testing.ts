export { ManualClock } from "./testing/manual-clock.js";
export { timeValues, type TimeValuesOptions } from "./testing/time-values.js";
