export { timeValues, type TimeValuesOptions } from "./testing/time-values.js";
