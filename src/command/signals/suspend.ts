// Ctrl-Z. The shell sees only nicesleep, so nicesleep must stop no sooner than the command does:
// the shell then takes the terminal back. nicesleep does not follow a command that stops alone.
// Whoever resumed that command would leave nicesleep stopped, and the job would hang.
import { setTimeout } from "node:timers/promises";
import { monotonic } from "../../hires/index.js";
import { linuxProcesses, ourGroup, reread, send, type ProcessStat } from "../proc/proc.js";

/** How long a program such as `less` may take to put the terminal in order and stop. */
const TIME_TO_STOP = "1s";
const POLL_INTERVAL_MS = 2;

/**
 * Passes Ctrl-Z on to the members in nicesleep's process group, and waits for the first to stop.
 * Resolves to a function that resumes them. The terminal sent them the signal too, but the SIGCONT
 * that ends a pause discards it.
 */
export async function suspendMembers(members: readonly ProcessStat[]): Promise<() => void> {
  const group = ourGroup();
  const job = members.filter((stat) => stat.group === group);
  for (const stat of job) if (stat.state === "running") send(linuxProcesses, stat, "SIGTSTP");
  const [first] = job;
  const deadline = monotonic().add(TIME_TO_STOP);
  do await setTimeout(POLL_INTERVAL_MS);
  while (first && reread(linuxProcesses, first)?.state === "running" && monotonic().lt(deadline));
  return () => {
    for (const stat of job.toReversed()) send(linuxProcesses, stat, "SIGCONT");
  };
}
