// Calls that wait behind a job have no timer. If that job in turn waits for one of them, nothing keeps
// the process alive, and it would exit as if all were well. This file lets those calls reject first.
import { node, timersAreFake, type Timeline } from "../../hires/internal.js";

const watchers = new Set<() => void>();

/** Whether the last `beforeExit` was followed by no work, so that only this file put off the exit. */
let wouldHaveExited = false;

/** Whether time passes by itself: it is neither faked nor read from a test's clock. */
export function isRealTime(timeline: Timeline): boolean {
  return timeline.isSystem && !timeline.isFake && !timersAreFake();
}

/** Calls `onStall` once if the process is about to exit. It needs real time, and a `beforeExit`. */
export function watchExit(onStall: () => void, timeline: Timeline): void {
  if (watchers.has(onStall) || !isRealTime(timeline)) return;
  if (watchers.size === 0) node?.on("beforeExit", beforeExit);
  watchers.add(onStall);
}

/** Undoes `watchExit`, if it was called. */
export function unwatchExit(onStall: () => void): void {
  if (!watchers.delete(onStall) || watchers.size > 0) return;
  node?.off("beforeExit", beforeExit);
  wouldHaveExited = false;
}

/** The error of a call whose line cannot move. `reason` says how that was seen. */
export function stalled(reason = "the process was about to exit while the call waited"): Error {
  const message =
    `The throttle's line cannot move: ${reason}. Usually a job waits for a call that is behind it, ` +
    "as through recursion, a stream's drain or a row lock, or a permit was never released. " +
    "Await such calls outside the job, and put a whole transaction inside one job";
  return Object.assign(new Error(message), { code: "ERR_STALLED" });
}

/**
 * Another listener may go on with work that lets the line move. So this one only looks for such work,
 * and puts off the exit by one turn of the event loop. If there was none, it acts at the next event.
 */
function beforeExit(): void {
  for (const onStall of wouldHaveExited ? [...watchers] : []) {
    unwatchExit(onStall);
    onStall();
  }
  queueMicrotask(() => {
    // Work that is over within one turn can only be seen now, among the timers and requests.
    const resources = node?.getActiveResourcesInfo() ?? [];
    wouldHaveExited =
      watchers.size > 0 && !resources.some((name) => /Timeout|Immediate|Req/.test(name));
    // A timer that keeps no process alive fires only if something else does.
    setImmediate(() => setTimeout(() => (wouldHaveExited = false)).unref());
  });
}
