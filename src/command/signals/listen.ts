// What the signals that nicesleep gets do to the tree.
import { linuxProcesses, reread, send, type ProcessStat } from "../proc/proc.js";
import { ignores, type Inheritance } from "../launch/inheritance.js";
import { END_SIGNALS, USER_SIGNALS, type PassedSignal, type Witness } from "./witness.js";

/** What to do on a signal. */
export interface Reactions {
  onEnd(signal: PassedSignal): void;
  /** For a user signal, and for any that we were started to ignore but the tree may still want. */
  onOther(signal: PassedSignal): void;
  /** Runs before Ctrl-Z stops this program; the result runs once it has been continued. */
  onSuspend(): (() => void) | undefined;
}

/** Listens from now on. The listeners do not keep the program alive. */
export function listen(inheritance: Inheritance, reactions: Reactions): void {
  for (const signal of [...END_SIGNALS, ...USER_SIGNALS]) {
    const ends = !isUserSignal(signal) && !ignores(inheritance, signal);
    process.on(signal, () => {
      reactions[ends ? "onEnd" : "onOther"](signal);
    });
  }
  const suspend = (): void => {
    const onContinue = reactions.onSuspend();
    // With its listener gone, the signal does what the shell expects. The call returns after `fg`.
    process.kill(process.pid, "SIGTSTP");
    process.once("SIGTSTP", suspend);
    onContinue?.();
  };
  if (ignores(inheritance, "SIGTSTP")) process.on("SIGTSTP", () => undefined);
  else process.once("SIGTSTP", suspend);
}

/** Whether this is SIGUSR1 or SIGUSR2. */
export function isUserSignal(signal: PassedSignal): boolean {
  return USER_SIGNALS.some((name) => name === signal);
}

function ourGroup(): number | undefined {
  return linuxProcesses.stat(process.pid)?.group;
}

/** Gives the command a signal that we got, unless it got the same one with our process group. */
export async function passOn(
  signal: PassedSignal,
  command: ProcessStat,
  witness: Witness,
): Promise<void> {
  const hasIt =
    (await witness.saw(signal)) && reread(linuxProcesses, command)?.group === ourGroup();
  if (!hasIt) send(linuxProcesses, command, signal);
}

/** Continues a command that somebody else stopped, which could not otherwise end. */
export function wake(command: ProcessStat): void {
  if (reread(linuxProcesses, command)?.state === "stopped") {
    send(linuxProcesses, command, "SIGCONT");
  }
}

/**
 * Suspends the members in our job; the result continues them. The terminal has sent them the same
 * signal, but resuming a paused process discards it.
 */
export function suspendMembers(members: readonly ProcessStat[]): () => void {
  const group = ourGroup();
  const job = members.filter((stat) => stat.group === group);
  for (const stat of job) if (stat.state === "running") send(linuxProcesses, stat, "SIGTSTP");
  return () => {
    for (const stat of job.toReversed()) send(linuxProcesses, stat, "SIGCONT");
  };
}
