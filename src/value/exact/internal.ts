// The one door of this layer, as none of it is public.
export * from "./decimal.js";
export * from "./fraction.js";
export * as int from "./int.js";
export type { Int } from "./int.js";
export * from "./rounding.js";
export * from "./number.js";
