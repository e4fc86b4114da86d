export { loadAverage } from "./load/average.js";
export { cpuPressure } from "./load/pressure.js";
export { NiceSleep, type MaybeSleepOptions } from "./share/nice-sleep.js";
export type { NiceSleepStats } from "./share/policy.js";
export { nice } from "./priority.js";
export type {
  LoadFunction,
  NiceSleepOptions,
  NiceSleepSettings,
  SleepEvent,
} from "./share/settings.js";
