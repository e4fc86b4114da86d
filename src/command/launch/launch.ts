// Starts the command.
import { isUtf8 } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, readFileSync } from "node:fs";
import { monotonic } from "../../hires/index.js";
import { waitFor } from "../proc/poll.js";
import { linuxProcesses, readText, type ProcessStat } from "../proc/proc.js";
import { handoverOf } from "./descriptors.js";
import { NOTES, type Inheritance } from "./inheritance.js";
import { invocationOf } from "./invocation.js";
import { checkRunnable, LaunchError, reasonOf } from "./runnable.js";

/**
 * The child is first /bin/sh, then `env`, and only then the command (see invocation.ts). The first
 * two have `-u NICESLEEP_START -u` in their arguments, which /proc separates with NUL bytes.
 */
const IS_STARTING = new RegExp(`-u[ \\0]${NOTES}[ \\0]-u`);

/** How a process ends: with an exit status, or killed by a signal. */
export type Ending = number | NodeJS.Signals;

/** A command that has started. */
export interface Command {
  readonly stat: ProcessStat;
  readonly ending: Promise<Ending>;
}

/**
 * Starts a command in nicesleep's process group, as it would have started without nicesleep.
 * `variables` are added to its environment.
 */
export async function launch(
  words: readonly string[],
  inheritance: Inheritance,
  variables: Record<string, string>,
): Promise<Command> {
  if (!isUtf8(readFileSync("/proc/self/cmdline"))) {
    throw new Error("an argument is not UTF-8, and Node would change it; pass it inside a script");
  }
  const [command = ""] = words;
  checkRunnable(command);
  const { stdio, redirections } = handoverOf(inheritance);
  const { args, env, showsValues } = invocationOf(words, inheritance, redirections);
  try {
    const child = spawn("/bin/sh", args, { env: { ...env, ...variables }, stdio });
    // A lock or a pipe must be free once the command has closed it.
    for (const descriptor of inheritance.descriptors) closeSync(descriptor);
    // Node collects a child only from the event loop, so even a quick one is still in /proc.
    const stat = child.pid === undefined ? undefined : linuxProcesses.stat(child.pid);
    if (stat && showsValues) awaitCommand(stat);
    const ending = new Promise<Ending>((resolve) => {
      child.on("exit", (code, signal) => {
        resolve(signal || (code ?? 0));
      });
    });
    await once(child, "spawn");
    if (stat) return { stat, ending };
    child.kill("SIGKILL");
    throw new Error("/proc does not show it, so it cannot be limited");
  } catch (error) {
    throw new LaunchError(command, reasonOf(error));
  }
}

/**
 * Waits until `env` has turned into the command. Until then, BusyBox's `env` has the values of some
 * variables among its arguments, and a pause would leave them there for `ps` to show.
 */
function awaitCommand(child: ProcessStat): void {
  const isCommand = ({ pid, state }: ProcessStat): boolean => {
    // The arguments are empty while a program is being loaded.
    const args = readText(pid, "cmdline");
    return state !== "running" || (args !== "" && !IS_STARTING.test(args));
  };
  waitFor(linuxProcesses, child, isCommand, monotonic().add("5s"));
}
