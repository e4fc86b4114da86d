// The one place that reaches for Node's `process` and modules, and says whether there are any.
// Nothing else imports from Node, so that every layer bundles for a browser.
import { unsupported } from "../../value/internal.js";

/** The global `process`, if it has `getBuiltinModule`. It may be a stand-in, as in workerd. */
const host: NodeJS.Process | undefined =
  typeof process === "object" && "getBuiltinModule" in process ? process : undefined;

/**
 * Node's `process`, or Bun's or Deno's. The stand-ins of bundlers, workerd and Next.js's edge
 * runtime do not count: their functions are missing, throw or give zeros.
 */
export const node: NodeJS.Process | undefined = attempt(() => host?.cpuUsage()) && host;

/** Returns `node`. Without it, throws ERR_UNSUPPORTED with the feature's name in the message. */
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

/**
 * The result of `ask`, or `undefined` if it throws, as a stand-in or a missing permission makes it.
 */
function attempt<Answer>(ask: () => Answer): Answer | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

/**
 * Whether koffi may be used: not with TIMEVALUE_NATIVE=0, nor where Deno forbids reading that
 * variable.
 */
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

/** `node`, unless that is Bun's or Deno's. */
export function nodeItself(): NodeJS.Process | undefined {
  return node?.versions.bun || node?.versions.deno ? undefined : node;
}

/** Whether all threads read the same monotonic clock. Only in Node do they start from one zero. */
export function threadsShareClock(): boolean {
  return nodeItself() !== undefined;
}

/** Whether this is Bun. */
export function isBun(): boolean {
  return node?.versions.bun !== undefined;
}

/** The nanoseconds that this thread has waited for a CPU. Only Linux counts them. */
export function cpuWaitNanos(): number | undefined {
  const counts = attempt(() =>
    node?.getBuiltinModule("node:fs").readFileSync("/proc/thread-self/schedstat", "utf8"),
  );
  return counts ? Number(counts.split(" ")[1]) : undefined;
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
