export { compareSamples, type Comparison } from "./stats/comparison.js";
export type { TemporalDuration, TemporalInstant } from "./convert.js";
export type { Rounding } from "./exact/internal.js";
export type { Scalar } from "./scalar.js";
export { summarize, type Summary } from "./stats/summary.js";
export type { FormatOptions, FormatStyle } from "./text/style.js";
export type { ParseOptions } from "./text/parse.js";
export { TimeValue, type TimeInput } from "./time-value.js";
