// Only the foreground process group may use the terminal, and the kernel stops any other that
// tries. Some commands, such as `timeout`, make themselves the leader of a group. At a prompt they
// lead the foreground group already, so nothing changes. Under nicesleep, they leave that group.
// nicesleep cannot hand them the terminal, because then Ctrl-Z would no longer reach nicesleep.
import { ourGroup, type ProcessStat } from "./proc/proc.js";

/**
 * Whether a process seems to be stopped for using the terminal. Ask only of one that nicesleep has
 * not paused. A `kill -STOP` looks the same. With `-p`, the answer is always false.
 */
export function awaitsTerminal(stat: ProcessStat, root: ProcessStat): boolean {
  return (
    root.parent === process.pid &&
    stat.state === "stopped" &&
    stat.group === root.pid &&
    stat.foregroundGroup === ourGroup()
  );
}
