// `nicesleep -p PID`: limits a process that is already running.
import type { Request } from "./arguments.js";
import { Job, type JobContext } from "./job.js";
import type { Ending } from "./launch/spawner.js";
import { isForegroundJob } from "./pause/watchers.js";
import { codeOf, linuxProcesses, send, type ProcessStat } from "./proc/proc.js";
import { listen } from "./signals/listen.js";
import { isEndSignal, statusOfSignal } from "./signals/names.js";

/** Limits the process until it ends or a signal ends nicesleep. Resolves to how it should end. */
export async function attach(pid: number, request: Request, context: JobContext): Promise<Ending> {
  const root = find(pid);
  const job = new Job(root, context);
  job.adopt(request.priority);
  let ending: Ending = 0;
  listen({
    onEnd(signal) {
      // After Ctrl-C, a shell leaves its loop or script only if its child was killed by the SIGINT.
      ending = signal === "SIGINT" ? signal : statusOfSignal(signal);
      job.end();
    },
    onOther(signal) {
      if (isEndSignal(signal)) return;
      job.interruptPause();
      send(root, signal);
    },
    onSuspend: () => job.suspendOurGroup(),
  });
  if (isForegroundJob(root)) context.warn("foreground", pid);
  await job.run(request);
  return ending;
}

/** Throws unless this is a running process that nicesleep may signal. */
function find(pid: number): ProcessStat {
  const stat = linuxProcesses.stat(pid);
  try {
    // Signal 0 only checks the permission. It works even if /proc hides other users' processes.
    process.kill(pid, 0);
  } catch (cause) {
    if (codeOf(cause) === "EPERM") {
      throw new Error(`not allowed to signal process ${pid}: it is another user's`, { cause });
    }
  }
  if (!stat || stat.state === "ended") throw new Error(`there is no process ${pid}`);
  if (stat.isThread) throw new Error(`${pid} is a thread; give the pid of its process`);
  return stat;
}
