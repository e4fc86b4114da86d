// Starts the command, and learns how it ends.
import { isUtf8 } from "node:buffer";
import { closeSync, readFileSync } from "node:fs";
import { linuxProcesses, reread, type ProcessStat } from "../proc/proc.js";
import { statusOfSignal } from "../signals/names.js";
import { handoverOf } from "./descriptors.js";
import { INHERITED } from "./inheritance.js";
import { invocationOf } from "./invocation.js";
import type { Reaper } from "./reaper.js";
import type { Ending, Spawner } from "./spawner.js";

/** A command that has started. */
export interface Command {
  readonly stat: ProcessStat;
  readonly ending: Promise<Ending>;
}

/**
 * Starts a command in nicesleep's process group, as it would have started without nicesleep. Its
 * process waits for the spawner's `letRun`. If the command cannot be run, `env` says why, and
 * exits with 126 or 127.
 */
export async function launch(
  words: readonly string[],
  spawner: Spawner,
  reaper: Reaper,
): Promise<Command> {
  if (!isUtf8(readFileSync("/proc/self/cmdline"))) {
    throw new Error("an argument is not UTF-8, and Node would change it; pass it inside a script");
  }
  const { stdio, script } = handoverOf(INHERITED);
  const { shell, args, env } = invocationOf(words, INHERITED, script);
  const pid = await spawner.spawn(shell, args, { env: { ...env, ...reaper.variables }, stdio });
  // A lock or a pipe must be free once the command has closed it.
  for (const descriptor of INHERITED.descriptors) closeSync(descriptor);
  const stat = linuxProcesses.stat(pid);
  if (stat) return { stat, ending: endingOf(stat, spawner, reaper) };
  process.kill(pid, "SIGKILL");
  await spawner.collect();
  throw new Error("/proc does not show the command, so it cannot be limited");
}

async function endingOf(child: ProcessStat, spawner: Spawner, reaper: Reaper): Promise<Ending> {
  await new Promise<void>((resolve) => {
    const look = (): void => {
      if ((reread(child)?.state ?? "ended") === "ended") resolve();
    };
    process.on("SIGCHLD", look);
    look();
  });
  const status = reaper.peekStatus(child);
  const ending = await spawner.collect();
  // If Node says 0, any other status is the number of a signal that Node has no name for.
  return ending === 0 && status !== 0 ? statusOfSignal(status) : ending;
}
