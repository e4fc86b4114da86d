// Ctrl-Z. The shell sees only nicesleep, so nicesleep must stop no sooner than the command does:
// the shell then takes the terminal back. nicesleep does not follow a command that stops alone.
// Whoever resumed that command would leave nicesleep stopped, and the job would hang.
import { basename } from "node:path";
import { setTimeout } from "node:timers/promises";
import { monotonic } from "../../hires/index.js";
import {
  linuxProcesses,
  ourGroup,
  readProgram,
  reread,
  send,
  type ProcessStat,
} from "../proc/proc.js";

/** How long a program such as `less` may take to put the terminal in order and stop. */
const TIME_TO_STOP = "1s";
const POLL_INTERVAL_MS = 2;

/** The members in nicesleep's process group. Only they get a signal from the terminal. */
export function inOurGroup(members: readonly ProcessStat[]): ProcessStat[] {
  const group = ourGroup();
  return members.filter((stat) => stat.group === group);
}

/**
 * Passes Ctrl-Z on to these members of nicesleep's process group, and waits up to 1 s for them to
 * stop. Resolves to a function that resumes them. The terminal sent them the signal too, but the
 * SIGCONT that ends a pause discards it.
 */
export async function suspendOurGroup(inGroup: readonly ProcessStat[]): Promise<() => void> {
  for (const stat of inGroup) if (stat.state === "running") send(stat, "SIGTSTP");
  const deadline = monotonic().add(TIME_TO_STOP);
  do await setTimeout(POLL_INTERVAL_MS);
  while (inGroup.some(isRunning) && monotonic().lt(deadline));
  return () => {
    // A pending SIGSTOP shows that somebody else has stopped the process too.
    const ours = inGroup.filter(({ pid }) => !linuxProcesses.hasPendingStop(pid));
    for (const stat of ours.reverse()) send(stat, "SIGCONT");
  };
}

/**
 * The pids that Ctrl-Z must leave running, because they may be jobs of a bash script with `set -m`.
 * `fg` wakes that bash before nicesleep can resume its job. Its `wait` would see the job stopped,
 * and return too early. A bash in another group is safe: nicesleep resumes it after its children.
 */
export function jobsOfBash(members: readonly ProcessStat[]): number[] {
  const group = ourGroup();
  const shells = inOurGroup(members).filter(({ pid }) =>
    basename(readProgram(pid)).startsWith("bash"),
  );
  const isJob = (stat: ProcessStat): boolean =>
    stat.group !== group &&
    shells.some(({ pid, session }) => pid === stat.parent && session === stat.session);
  return members.filter(isJob).map(({ pid }) => pid);
}

function isRunning(stat: ProcessStat): boolean {
  return reread(stat)?.state === "running";
}
