export { systemClock, type Clock } from "./clock.js";
export { every, type EveryOptions, type Tick } from "./sleep/every.js";
export { ITIMER_PROF, ITIMER_REAL, ITIMER_REALPROF, ITIMER_VIRTUAL } from "./itimer/backend.js";
export type { TimerSetting } from "./itimer/backend.js";
export { alarm, getitimer, setitimer, timerBackend } from "./itimer/itimer.js";
export { cpuTime, gettimeofday, monotonic, tv_interval } from "./readings.js";
export { sleepUntil, type SleepUntilOptions } from "./sleep/sleep-until.js";
export { sleep, sleepSync, type SleepOptions, type SleepSyncOptions } from "./sleep/sleep.js";
export { Stopwatch } from "./stopwatch.js";
