// Gives the tree the signals that nicesleep has received.
import { ourGroup, reread, send, type ProcessStat } from "../proc/proc.js";
import type { PassedSignal } from "./names.js";
import type { Witness } from "./witness.js";

/**
 * Sends the signal to those who would have got it without nicesleep. A signal to nicesleep alone is
 * for the command. One to the whole process group, such as Ctrl-C, is for the command's group, and
 * has reached that already unless the command has left nicesleep's group.
 */
export async function passOn(
  signal: PassedSignal,
  command: ProcessStat,
  witness: Witness,
): Promise<void> {
  if (!(await witness.takeSighting(signal))) send(command, signal);
  else if (reread(command)?.group !== ourGroup()) sendWithGroup(command, signal);
}

/**
 * Resumes a command that somebody else stopped. A stopped process cannot act on a signal to end. If
 * the cause was the terminal, the kernel has stopped the command's whole group.
 */
export function wake(command: ProcessStat): void {
  if (reread(command)?.state === "stopped") sendWithGroup(command, "SIGCONT");
}

/** Signals the command, and if it leads a process group, the rest of that group too. */
function sendWithGroup(command: ProcessStat, signal: NodeJS.Signals): void {
  try {
    if (reread(command)?.group === command.pid) process.kill(-command.pid, signal);
    else send(command, signal);
  } catch {
    // The group has just ended, or all of it belongs to another user.
  }
}
