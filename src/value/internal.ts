// What the layers above may use beyond index.ts.
export { scale } from "./arithmetic.js";
export { inContext, integerIn, oneOf, quote, unsupported } from "./errors.js";
export { divideRounded, int, type Fraction, type Int } from "./exact/internal.js";
export { compareFractions, difference, fraction, fractionOfDecimal } from "./exact/internal.js";
export { floorOf, lowestTerms, negative, product, quotient } from "./exact/internal.js";
export { reciprocal, sum } from "./exact/internal.js";
export { isDate } from "./foreign.js";
export { hasTimeFields, readExactTime } from "./input.js";
export { INSPECT, showAs } from "./inspect.js";
export { checkOptions, hasMethods } from "./options.js";
export { carry, microsOf, MILLION, type Parts } from "./parts.js";
export { readPositiveScalar, readScalar } from "./scalar.js";
export { timeOfMicros } from "./time-value.js";
export { writeRatio } from "./stats/verdict.js";
export { refuseAfterTime, refuseArguments, refuseSurplus, refuseUnitOrTime } from "./surplus.js";
export { cleanText } from "./text/clean.js";
export { readSignedNumber } from "./text/number.js";
