export { compareSamples, type Comparison } from "./stats/comparison.js";
export type { Rounding } from "./exact/internal.js";
export type { Scalar } from "./scalar.js";
export { summarize, type Summary } from "./stats/summary.js";
export type { FormatOptions, FormatStyle } from "./text/style.js";
export type { ParseOptions } from "./text/parse.js";
export type { DurationFields, TemporalDuration, TemporalInstant } from "./temporal.js";
export { TimeValue, type SplitOptions, type TimeInput } from "./time-value.js";
