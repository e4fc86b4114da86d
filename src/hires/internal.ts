// What the layers above may use beyond index.ts.
export { abortable, throwIfAborted, type Signals } from "./abortable.js";
export { readClock } from "./clock.js";
export { timeToAlarm } from "./itimer/itimer.js";
export { checkLength, readSignal, readWait } from "./options.js";
export { isFake } from "./sleep/fake-timers.js";
export { readSleepOptions } from "./sleep/sleep.js";
