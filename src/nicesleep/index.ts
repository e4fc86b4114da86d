export { loadAverage } from "./load/average.js";
export { eventLoopLoad } from "./load/event-loop.js";
export { cpuPressure } from "./load/pressure.js";
export type { AsyncLoadFunction, LoadFunction } from "./load/watch.js";
export { nice } from "./priority.js";
export { NiceSleep, type MaybeSleepOptions } from "./share/nice-sleep.js";
export type { NiceSleepStats } from "./share/policy.js";
export type { NiceSleepOptions, NiceSleepSettings, SleepEvent } from "./share/settings.js";
