import type { CpuInfo } from "node:os";
import { nodeFor } from "../../hires/internal.js";

/** On Windows, the totals of all cores at the last call, and the busy share that it found. */
const last = { busyMs: 0, idleMs: 0, share: 0 };

/**
 * The system's one-minute load average. Windows has none, so there it is the mean number of busy
 * cores since the last call, or at first since boot.
 */
export function loadAverage(): number {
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
  // A total goes back if a core is taken away, and that must not give a share outside 0 to 1.
  const [busy, idle] = [Math.max(busyMs - last.busyMs, 0), Math.max(idleMs - last.idleMs, 0)];
  const share = busy + idle > 0 ? busy / (busy + idle) : last.share;
  Object.assign(last, { busyMs, idleMs, share });
  return cores.length * share;
}
