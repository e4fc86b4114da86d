import os from "node:os";

const last = { busyMs: 0, idleMs: 0, load: 0 };

/**
 * The system's one-minute load average. Windows has none, so there it is the mean number of busy
 * cores since the last call, or at first since boot.
 */
export function loadAverage(): number {
  return process.platform === "win32" ? busyCores() : (os.loadavg()[0] ?? 0);
}

function busyCores(): number {
  const cores = os.cpus();
  let [busyMs, idleMs] = [0, 0];
  for (const { times } of cores) {
    busyMs += times.user + times.nice + times.sys + times.irq;
    idleMs += times.idle;
  }
  const [busy, idle] = [busyMs - last.busyMs, idleMs - last.idleMs];
  if (busy + idle > 0) last.load = (cores.length * busy) / (busy + idle);
  return Object.assign(last, { busyMs, idleMs }).load;
}
