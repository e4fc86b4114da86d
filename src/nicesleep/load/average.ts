import type { CpuInfo } from "node:os";
import { nodeFor } from "../../hires/internal.js";
import { quote } from "../../value/internal.js";

const last = { busyMs: 0, idleMs: 0, load: 0 };

/**
 * The system's one-minute load average. Windows has none, so there it is the mean number of busy
 * cores since the last call, or at first since boot.
 */
export function loadAverage(): number;
export function loadAverage(...args: unknown[]): number {
  // Other arguments are ignored, so that it can be passed as a callback.
  const period = args.length === 1 ? quote(args[0]) : "";
  if (/^"?1?5( ?m[a-z]*)?"?$/.test(period)) {
    throw new TypeError(`loadAverage reads one minute, not ${period}; use os.loadavg()`);
  }
  const node = nodeFor("The load average");
  const os = node.getBuiltinModule("node:os");
  return node.platform === "win32" ? busyCores(os.cpus()) : (os.loadavg()[0] ?? 0);
}

function busyCores(cores: readonly CpuInfo[]): number {
  let [busyMs, idleMs] = [0, 0];
  for (const { times } of cores) {
    busyMs += times.user + times.nice + times.sys + times.irq;
    idleMs += times.idle;
  }
  const [busy, idle] = [busyMs - last.busyMs, idleMs - last.idleMs];
  if (busy + idle > 0) last.load = (cores.length * busy) / (busy + idle);
  return Object.assign(last, { busyMs, idleMs }).load;
}
