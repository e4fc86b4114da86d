// Gives the tree the signals that nicesleep has received.
import { linuxProcesses, reread, send, type ProcessStat } from "../proc/proc.js";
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

/**
 * Passes Ctrl-Z on to the members in nicesleep's process group, and returns a function that resumes
 * them. The terminal sent them the signal too, but the SIGCONT that ends a pause discards it.
 */
export function suspendMembers(members: readonly ProcessStat[]): () => void {
  const group = ourGroup();
  const job = members.filter((stat) => stat.group === group);
  for (const stat of job) if (stat.state === "running") send(linuxProcesses, stat, "SIGTSTP");
  return () => {
    for (const stat of job.toReversed()) send(linuxProcesses, stat, "SIGCONT");
  };
}

function ourGroup(): number | undefined {
  return linuxProcesses.stat(process.pid)?.group;
}
