// Gives the tree the signals that nicesleep has received.
import { linuxProcesses, ourGroup, reread, send, type ProcessStat } from "../proc/proc.js";
import type { PassedSignal } from "./names.js";
import type { Witness } from "./witness.js";

/** Sends the signal to the command, unless the command already got it with the process group. */
export async function passOn(
  signal: PassedSignal,
  command: ProcessStat,
  witness: Witness,
): Promise<void> {
  const hasIt =
    (await witness.takeSighting(signal)) && reread(linuxProcesses, command)?.group === ourGroup();
  if (!hasIt) send(linuxProcesses, command, signal);
}

/**
 * Resumes a command that somebody else stopped. A stopped process cannot act on a signal to end.
 */
export function wake(command: ProcessStat): void {
  if (reread(linuxProcesses, command)?.state === "stopped") {
    send(linuxProcesses, command, "SIGCONT");
  }
}
