// The kernel's interval timers, called in libc through koffi.
import { TimeValue } from "../../value/index.js";
import type { Parts } from "../../value/internal.js";
import { loadKoffi, type Koffi } from "../platform/runtime.js";
import { cpuTime } from "../readings.js";
import { userTime, type Backend, type Timer, type TimerSetting } from "./backend.js";
import { NativeTimer, type KernelTimer } from "./native-timer.js";

/** The C type of `tv_usec` on each 64-bit system where it is known. `tv_sec` is a `long` on all. */
const USEC_TYPES: Partial<Record<NodeJS.Platform, string>> = {
  ...{ android: "long", freebsd: "long", linux: "long", openbsd: "long", sunos: "long" },
  ...{ darwin: "int", netbsd: "int" },
};

/** Linux fires a CPU timer one to two timer interrupts late, and those can be 10 ms apart. */
const CPU_LATENESS = new TimeValue(0, 20_000);

/** The native back end, or `undefined` without koffi, the two functions, or a known `timeval`. */
export function loadNativeBackend(node: NodeJS.Process, load = loadKoffi): Backend | undefined {
  const usec = USEC_TYPES[node.platform];
  try {
    return usec === undefined ? undefined : bind(node, load(), usec);
  } catch {
    return undefined;
  }
}

function bind(node: NodeJS.Process, koffi: Koffi, usec: string): Backend {
  const libc = koffi.load(null);
  // On a 32-bit system, `tv_sec` may have 32 or 64 bits. Only glibc's `setitimer` is sure to take
  // 32. So look up a function that only glibc has. That throws elsewhere, and the timers are
  // emulated.
  if (!node.arch.includes("64") && node.arch !== "s390x") {
    libc.func("gnu_get_libc_version", "str", []);
  }
  // koffi refuses a name that is in use, as by a second copy of this package. So the structs have
  // none.
  const timeval = koffi.struct({ sec: "long", usec });
  const itimerval = koffi.pointer(koffi.struct({ interval: timeval, value: timeval }));
  const getitimer = libc.func("getitimer", "int", ["int", koffi.out(itimerval)]);
  const setitimer = libc.func("setitimer", "int", ["int", itimerval, koffi.out(itimerval)]);

  const call = (func: typeof getitimer, ...args: unknown[]): TimerSetting => {
    // koffi fills in the fields.
    const out = {} as Record<keyof TimerSetting, Parts>;
    if (func(...args, out) !== 0) {
      throw new Error(`The kernel refused the interval timer, with errno ${koffi.errno()}`);
    }
    return { value: TimeValue.from(out.value), interval: TimeValue.from(out.interval) };
  };

  // Fake timers replace `monotonic()`, but not this clock, nor the kernel's.
  const realTime = (): TimeValue => TimeValue.from(node.uptime());
  const kinds: Omit<KernelTimer, keyof Timer>[] = [
    { signal: "SIGALRM", now: realTime, lateness: TimeValue.ZERO },
    { signal: "SIGVTALRM", now: userTime, lateness: CPU_LATENESS },
    { signal: "SIGPROF", now: cpuTime, lateness: CPU_LATENESS },
  ];
  if (node.platform === "sunos") {
    kinds.push({ signal: "SIGPROF", now: realTime, lateness: TimeValue.ZERO });
  }
  const timers = kinds.map((kind, which) => {
    return new NativeTimer(node, {
      ...kind,
      get: () => call(getitimer, which),
      set: (setting) => call(setitimer, which, setting),
    });
  });
  return { name: "native", timers };
}
