// The kernel's interval timers, called in libc through koffi.
import { createRequire } from "node:module";
import { TimeValue } from "../../value/index.js";
import type { Parts } from "../../value/internal.js";
import { DISARMED, type Backend, type TimerSetting } from "./backend.js";

/** The part of koffi in use. It is optional, so the build cannot rely on its own declarations. */
interface Koffi {
  load(path: null): {
    func(name: string, result: string, parameters: unknown[]): (...args: unknown[]) => number;
  };
  struct(members: Record<string, unknown>): unknown;
  pointer(type: unknown): unknown;
  out(type: unknown): unknown;
  errno(): number;
}

/** The native back end, or `undefined` where koffi or the two functions cannot be loaded. */
export function loadNativeBackend(): Backend | undefined {
  try {
    return bind(createRequire(import.meta.url)("koffi") as Koffi);
  } catch {
    return undefined;
  }
}

function bind(koffi: Koffi): Backend {
  // The structs have no names, as a second copy of this package could not declare them again.
  const timeval = koffi.struct({
    sec: "long",
    usec: process.platform === "darwin" ? "int" : "long",
  });
  const itimerval = koffi.pointer(koffi.struct({ interval: timeval, value: timeval }));
  const libc = koffi.load(null);
  const getitimer = libc.func("getitimer", "int", ["int", koffi.out(itimerval)]);
  const setitimer = libc.func("setitimer", "int", ["int", itimerval, koffi.out(itimerval)]);

  const call = (func: typeof getitimer, ...args: unknown[]): TimerSetting => {
    const out: Record<keyof TimerSetting, Parts> = {
      value: { sec: 0, usec: 0 },
      interval: { sec: 0, usec: 0 },
    };
    if (func(...args, out) !== 0) {
      throw new Error(`The kernel refused the interval timer, with errno ${koffi.errno()}`);
    }
    return { value: TimeValue.from(out.value), interval: TimeValue.from(out.interval) };
  };

  // Node drops its signal handlers on the way out, so a timer still armed would kill the process.
  const used = new Set<number>();
  const disarm = (): void => {
    for (const which of used) call(setitimer, which, DISARMED);
  };

  return {
    name: "native",
    get: (which) => call(getitimer, which),
    set(which, setting) {
      if (used.size === 0) process.once("exit", disarm);
      used.add(which);
      return call(setitimer, which, setting);
    },
  };
}
