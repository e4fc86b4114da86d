// Ctrl-Z. The shell sees only nicesleep, so nicesleep must stop when the command does, and no
// sooner: the shell then takes the terminal back.
import { monotonic } from "../../hires/index.js";
import { waitFor } from "../proc/poll.js";
import { linuxProcesses, ourGroup, reread, send, type ProcessStat } from "../proc/proc.js";

/** How long a program such as `less` may take to put the terminal in order and stop. */
const TIME_TO_STOP = "1s";

/**
 * Passes Ctrl-Z on to the members in nicesleep's process group, and waits for the first to stop.
 * Returns a function that resumes them. The terminal sent them the signal too, but the SIGCONT that
 * ends a pause discards it.
 */
export function suspendMembers(members: readonly ProcessStat[]): () => void {
  const group = ourGroup();
  const job = members.filter((stat) => stat.group === group);
  for (const stat of job) if (stat.state === "running") send(linuxProcesses, stat, "SIGTSTP");
  const [first] = job;
  const deadline = monotonic().add(TIME_TO_STOP);
  if (first) waitFor(linuxProcesses, first, ({ state }) => state !== "running", deadline);
  return () => {
    for (const stat of job.toReversed()) send(linuxProcesses, stat, "SIGCONT");
  };
}

/**
 * Suspends nicesleep whenever the command suspends only itself, as Node's REPL does on Ctrl-Z.
 * This holds only in a terminal's foreground. Elsewhere, whoever resumed the command would leave
 * nicesleep stopped, and the command without a limit.
 */
export function followSuspension(command: ProcessStat): void {
  process.on("SIGCHLD", () => {
    const stat = reread(linuxProcesses, command);
    if (stat?.isSuspended && stat.foregroundGroup === ourGroup()) {
      process.kill(process.pid, "SIGTSTP");
    }
  });
}
