export { ManualClock } from "./manual-clock.js";
export { timeValues, type TimeValuesOptions } from "./time-values.js";
