// The one place that asks what the runtime has: Node or a browser, real timers or a test's.
// Nothing else imports from Node, so that every layer bundles for a browser.
import { int, MILLION, unsupported, type Int } from "../value/internal.js";

/** Whatever goes by the name `process`, if it claims to load Node's modules. */
const host: NodeJS.Process | undefined =
  typeof process === "object" && "getBuiltinModule" in process ? process : undefined;

/**
 * Node's `process`, or Bun's or Deno's. The stand-ins of bundlers, workerd and Next.js's edge
 * runtime do not count: their functions are missing, throw or give zeros.
 */
export const node: NodeJS.Process | undefined = attempt(() => host?.cpuUsage()) && host;

/** `node`, or without it ERR_UNSUPPORTED for the feature that needs it. */
export function nodeFor(feature: string): NodeJS.Process {
  if (node) return node;
  throw unsupported(`${feature} needs Node, and is not available in a browser or an edge runtime`);
}

/** The modules of Node that workerd has too, though it has no `node`. */
interface PortableModules {
  "node:async_hooks": typeof import("node:async_hooks");
  "node:crypto": typeof import("node:crypto");
}

/** One of Node's modules, or `undefined` where the runtime lacks it. */
export function builtinModule<Name extends keyof PortableModules>(
  name: Name,
): PortableModules[Name] | undefined {
  return attempt(() => host?.getBuiltinModule(name) as PortableModules[Name] | undefined);
}

/** The answer to a question, or `undefined` if the runtime throws at being asked. */
function attempt<Answer>(ask: () => Answer): Answer | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

/** Whether koffi may be used: not with TIMEVALUE_NATIVE=0, nor where Deno forbids even asking. */
export function mayUseNative(): boolean {
  return attempt(() => node?.env.TIMEVALUE_NATIVE !== "0") ?? false;
}

/** Whether signals reach listeners on `process`. Jest gives its tests a copy, which gets none. */
export function getsSignals(): boolean {
  return node?.getBuiltinModule("node:vm").runInThisContext("process") === node;
}

/** Whether this is the one thread that gets signals. In a browser there is none. */
export function isMainThread(): boolean {
  return node?.getBuiltinModule("node:worker_threads").isMainThread ?? false;
}

/** The part of koffi in use. It is optional, so the build cannot rely on its own declarations. */
export interface Koffi {
  load(path: null): {
    func(name: string, result: string, parameters: unknown[]): (...args: unknown[]) => number;
  };
  struct(members: Record<string, unknown>): unknown;
  pointer(type: unknown): unknown;
  out(type: unknown): unknown;
  errno(): number;
}

/** Loads koffi at run time, out of sight of bundlers. It throws if that is not installed. */
export function loadKoffi(): Koffi {
  // In a CommonJS build or bundle, `import.meta` is empty.
  const here = (import.meta.url as string | undefined) ?? __filename;
  const load = nodeFor("koffi").getBuiltinModule("node:module").createRequire(here);
  return load("koffi") as Koffi;
}

/** The marks of Sinon, which Jest and Vitest use, of Jest's legacy timers, and of node:test. */
function isFake(timer: { readonly name: string }): boolean {
  return "clock" in timer || "_isMockFunction" in timer || timer.name.startsWith("bound #");
}

function isNodesOwn(timer: unknown, name: string): boolean {
  if (typeof timer !== "function" || isFake(timer)) return false;
  return timer.name === name && Symbol.for("nodejs.util.promisify.custom") in timer;
}

let checked: { timer?: unknown; isFake: boolean } = { isFake: false };

/** Whether `setTimeout` is a fake that we know. One that we do not is found out by its timing. */
export function timersAreFake(): boolean {
  if (checked.timer !== setTimeout) checked = { timer: setTimeout, isFake: isFake(setTimeout) };
  return checked.isFake;
}

/** Whether the monotonic clock stands still until a test moves it. */
export function clockIsFake(): boolean {
  return node ? isFake(node.hrtime) || hrtime() === mockedDate : performanceIsFake();
}

function performanceIsFake(): boolean {
  return isFake(Reflect.get(performance, "now"));
}

/** Whether this is a browser's page or worker, where `setTimeout(0)` waits from 4 ms to a minute. */
export function timersAreClamped(): boolean {
  return !node && "isSecureContext" in globalThis && !timersAreFake();
}

/** Whether `setImmediate` is there, and sure to call back. */
export function hasImmediates(): boolean {
  return isNodesOwn(globalThis.setImmediate, "setImmediate");
}

/** Whether the timers and the clock are all Node's own, as a wait finer than 1 ms needs. */
export function timersAreNodes(): boolean {
  return isNodesOwn(setTimeout, "setTimeout") && hasImmediates() && !clockIsFake();
}

/** Reads a monotonic clock as seconds and nanoseconds. */
export type Hrtime = () => readonly [sec: number, nanos: number];

/** The monotonic clock of this moment. node:test moves only `Date`, which then has to serve. */
export function hrtime(): Hrtime {
  if (!node) return performance.timeOrigin === 0 && !performanceIsFake() ? workerdClock : webClock;
  return (Date as { isMock?: boolean }).isMock && timersAreFake() ? mockedDate : node.hrtime;
}

/** A monotonic clock in microseconds, for callers too hot to make a TimeValue. */
export function readMicros(readClock: Hrtime): Int {
  const reading = readClock();
  return int.add(int.mul(reading[0], MILLION), Math.floor(reading[1] / 1000));
}

const mockedDate: Hrtime = () => pairOf(Date.now() * 1000);

/** With the origin added, the threads of a page read about the same. React Native may have none. */
const webClock: Hrtime = () =>
  pairOf(Math.round((performance.timeOrigin || 0) * 1000) + Math.round(performance.now() * 1000));

const workerdMillis = { first: 0, latest: 0 };

/**
 * workerd's clock reads zero while a module loads, and then Unix time, by which one request can be
 * behind another. This one starts at the first request that reads it, and never goes back.
 */
const workerdClock: Hrtime = () => {
  workerdMillis.latest = Math.max(workerdMillis.latest, performance.now());
  workerdMillis.first ||= workerdMillis.latest;
  return pairOf(Math.round((workerdMillis.latest - workerdMillis.first) * 1000));
};

function pairOf(micros: number): [sec: number, nanos: number] {
  const sec = Math.floor(micros / MILLION);
  return [sec, (micros - sec * MILLION) * 1000];
}
