export * from "./proc-nicesleep.js";
export * from "./time-hires.js";
