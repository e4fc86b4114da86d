export type { TemporalDuration, TemporalInstant } from "./convert.js";
export type { Rounding } from "./exact/internal.js";
export type { Scalar } from "./scalar.js";
export type { FormatStyle } from "./text/format.js";
export { TimeValue, type TimeInput } from "./time-value.js";
