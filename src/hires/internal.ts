// What the layers above may use beyond index.ts.
export { abortable, onAbort, throwIfAborted, unlessAborted } from "./abortable.js";
export { AsyncContext } from "./platform/async-context.js";
export { readClock } from "./clock.js";
export { timeToAlarm } from "./itimer/itimer.js";
export { checkLength, checkUnit, readFlag, readLength, readSetting } from "./options.js";
export { readSignal, readWait } from "./options.js";
export {
  builtinModule,
  isMainThread,
  loadKoffi,
  mayUseNative,
  node,
  nodeFor,
} from "./platform/runtime.js";
export { threadsShareClock } from "./platform/runtime.js";
export { DeadlineHeap, type Queued } from "./sleep/heap.js";
export { blockFor, readSleepOptions } from "./sleep/sleep.js";
export { afterEventLoop, Timeout, waitOnTimer } from "./sleep/timeout.js";
export { timersAreFake } from "./platform/timer-kind.js";
export { Timeline } from "./timeline.js";
export { failure, isThenable } from "./user-calls.js";
