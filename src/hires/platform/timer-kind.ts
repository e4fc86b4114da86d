// Whose timers and clocks are in place at this moment: Node's, a browser's, or a test's fakes.
import { node } from "./runtime.js";

/**
 * Whether a function is a fake that we know. Sinon's, which Jest and Vitest use, have a `clock`.
 * Jest's legacy timers are mock functions. Those of node:test are bound private methods.
 */
function isFake(timer: { readonly name: string }): boolean {
  return "clock" in timer || "_isMockFunction" in timer || timer.name.startsWith("bound #");
}

/**
 * Node's own timer functions have a form for `util.promisify`, which a browser's and jsdom's lack.
 */
function isNodesOwn(timer: unknown, name: string): boolean {
  if (typeof timer !== "function" || isFake(timer)) return false;
  return timer.name === name && Symbol.for("nodejs.util.promisify.custom") in timer;
}

/** Whether `setTimeout` is a fake that we know. `Timeout` notices others by their timing. */
export function timersAreFake(): boolean {
  return isFake(setTimeout);
}

/** Whether the monotonic clock stands still until a test moves it. */
export function clockIsFake(): boolean {
  return node ? isFake(node.hrtime) || onlyDateIsFake() : isFake(Reflect.get(performance, "now"));
}

/** Whether node:test's timers are in place. They move `Date`, and no monotonic clock. */
export function onlyDateIsFake(): boolean {
  return (Date as { isMock?: boolean }).isMock === true && timersAreFake();
}

/** Whether this is a browser's page or worker, where `setTimeout(0)` waits from 4 ms to a minute. */
export function timersAreClamped(): boolean {
  return !node && "isSecureContext" in globalThis && !timersAreFake();
}

/** Whether the timers and the clock are workerd's, which alone has a time origin of zero. */
export function isWorkerd(): boolean {
  return !node && performance.timeOrigin === 0 && !clockIsFake();
}

/** Whether `setImmediate` is there, and sure to call back. */
export function hasImmediates(): boolean {
  return isNodesOwn(globalThis.setImmediate, "setImmediate");
}

/** Whether the timers and the clock are all Node's own, as a wait finer than 1 ms needs. */
export function timersAreNodes(): boolean {
  return isNodesOwn(setTimeout, "setTimeout") && hasImmediates() && !clockIsFake();
}
