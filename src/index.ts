export * from "./hires/index.js";
export * from "./nicesleep/index.js";
export * from "./value/index.js";
