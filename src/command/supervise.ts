// The two ways to run: on a command that nicesleep starts, and on a process that it finds.
import { nice } from "../nicesleep/index.js";
import type { Request } from "./arguments.js";
import { Job } from "./job.js";
import { find, start, statusOfSignal, type Command } from "./launch/launch.js";
import { limitsOf } from "./pause/limits.js";
import { listen, passOn } from "./launch/signals.js";
import { Watchdog } from "./pause/watchdog.js";
import { Witness } from "./launch/witness.js";

/** Limits the target until it ends, and resolves to the exit status. */
export async function supervise(request: Request): Promise<number> {
  const { target } = request;
  const watchdog = new Watchdog();
  try {
    if (typeof target === "number") return await attach(target, request, watchdog);
    return await runCommand(target, request, watchdog);
  } finally {
    watchdog.dismiss();
  }
}

async function attach(pid: number, request: Request, watchdog: Watchdog): Promise<number> {
  const job = new Job(find(pid), limitsOf(request), watchdog);
  job.adopt(request.priority);
  let status = 0;
  listen({
    onEnd(signal) {
      status = statusOfSignal(signal);
      job.end();
    },
    onSuspend: () => job.suspend(),
  });
  await job.run(request.verbose);
  return status;
}

async function runCommand(
  words: readonly string[],
  request: Request,
  watchdog: Watchdog,
): Promise<number> {
  const limits = limitsOf(request);
  // The command inherits the priority, so that none of its children is forked too early to get it.
  nice(request.priority);
  const witness = new Witness();
  // Listening comes first, or a signal could end us and not the command. The listeners run only
  // when the event loop turns, and by then there is a job, unless the command failed to start.
  let running: { job: Job; command: Command } | undefined;
  listen({
    onEnd(signal) {
      running?.job.release();
      if (running) void passOn(signal, running.command.stat, witness);
    },
    onSuspend: () => running?.job.suspend(),
  });
  try {
    const command = await start(words);
    const job = new Job(command.stat, limits, watchdog);
    running = { job, command };
    void command.status.then(() => {
      job.end();
    });
    await job.run(request.verbose);
    return await command.status;
  } finally {
    running = undefined;
    witness.dismiss();
  }
}
