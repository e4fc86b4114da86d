// Only the foreground process group may use the terminal, and the kernel stops any other that
// tries. Some commands, such as `timeout`, make themselves the leader of a group. At a prompt they
// lead the foreground group already, so nothing changes. Under nicesleep, they leave that group.
// nicesleep cannot hand them the terminal, because then Ctrl-Z would no longer reach nicesleep.
import { constants } from "node:os";
import { ourGroup, type ProcessStat } from "./proc/proc.js";

/**
 * A member that seems to be stopped for using the terminal. `stopped` are the members that are
 * stopped, and not by nicesleep. With `-p`, there is never one.
 */
export function findAwaitingTerminal(
  root: ProcessStat,
  members: readonly ProcessStat[],
  stopped: ReadonlySet<ProcessStat>,
): ProcessStat | undefined {
  if (root.parent !== process.pid) return undefined;
  const group = members.filter((stat) => stat.group === root.pid);
  // The kernel stops the whole group. If a part still runs, such as an inner nicesleep, the cause
  // is another.
  if (group.some((stat) => stat.heedsTerminal && !stopped.has(stat))) return undefined;
  return group.find(
    (stat) =>
      stopped.has(stat) &&
      stat.waitStatus !== constants.signals.SIGSTOP &&
      stat.foregroundGroup === ourGroup(),
  );
}
