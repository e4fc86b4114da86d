// The two ways to run: on a command that nicesleep starts, and on a process that it finds.
import { nice } from "../nicesleep/index.js";
import type { Request } from "./arguments.js";
import { Job, type JobContext } from "./job.js";
import { readInheritance } from "./launch/inheritance.js";
import { find, start, statusOfSignal, type Command } from "./launch/launch.js";
import { catchOrphans } from "./launch/orphans.js";
import { isUserSignal, listen, passOn, wake } from "./signals/listen.js";
import { Witness } from "./signals/witness.js";
import { limitsOf } from "./pause/limits.js";
import { Watchdog } from "./pause/watchdog.js";
import { Watchers } from "./pause/watchers.js";
import { linuxProcesses, send } from "./proc/proc.js";
import { warnOnce } from "./report.js";

/** Limits the target until it ends, and resolves to the exit status. */
export async function supervise(request: Request): Promise<number> {
  const { target } = request;
  const context = {
    limits: limitsOf(request),
    warn: warnOnce(request.quiet),
    watchdog: new Watchdog(),
  };
  try {
    if (typeof target === "number") return await attach(target, request, context);
    return await runCommand(target, request, context);
  } finally {
    context.watchdog.dismiss();
  }
}

async function attach(pid: number, request: Request, context: JobContext): Promise<number> {
  const root = find(pid);
  const job = new Job(root, context);
  job.adopt(request.priority);
  let status = 0;
  listen(readInheritance(), {
    onEnd(signal) {
      status = statusOfSignal(signal);
      job.end();
    },
    onOther(signal) {
      if (!isUserSignal(signal)) return;
      job.nudge();
      send(linuxProcesses, root, signal);
    },
    onSuspend: () => job.suspend(),
  });
  if (new Watchers(linuxProcesses).isForegroundJob(root)) context.warn("foreground", pid);
  await job.run(request);
  return status;
}

async function runCommand(
  words: readonly string[],
  request: Request,
  context: JobContext,
): Promise<number> {
  // The command inherits the priority, so that none of its children is forked too early to get it.
  nice(request.priority);
  const [inheritance, witness] = [readInheritance(), new Witness()];
  // Listening comes first, or a signal could end us and not the command. The listeners run only
  // when the event loop turns, and by then there is a job, unless the command failed to start.
  let running: { job: Job; command: Command; hasEnded: boolean } | undefined;
  listen(inheritance, {
    onEnd(signal) {
      if (!running) return;
      const { job, command, hasEnded } = running;
      // With the command gone there is nobody to pass it to, so it ends the wait for the others.
      if (hasEnded) job.end();
      job.release();
      void passOn(signal, command.stat, witness).then(() => {
        wake(command.stat);
      });
    },
    onOther(signal) {
      running?.job.nudge();
      if (running) void passOn(signal, running.command.stat, witness);
    },
    onSuspend: () => running?.job.suspend(),
  });
  try {
    const orphans = catchOrphans();
    const command = await start(words, inheritance, orphans.variables);
    const state = { job: new Job(command.stat, { ...context, orphans }), command, hasEnded: false };
    running = state;
    void command.status.then(() => {
      state.hasEnded = true;
      if (!request.wait) state.job.end();
    });
    await state.job.run(request);
    return await command.status;
  } finally {
    running = undefined;
    witness.dismiss();
  }
}
