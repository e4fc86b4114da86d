// What the layers above may use beyond index.ts.
export { LOAD_PERIOD } from "./load/period.js";
export { neverDuringSleep } from "./load/watch.js";
export { readPriority, setPriority } from "./priority.js";
export { factorOfShare } from "./nice-sleep/factor.js";
export { isYieldingOn } from "./wait/yielder.js";
export { Ledger, type PlannedSleep, type Totals } from "./nice-sleep/ledger.js";
