export * from "./perl/proc-nicesleep.js";
export * from "./perl/time-hires.js";
