// Most parents do not notice when their child is stopped. A watcher is a parent that does:
// - A mirror, such as `su`, stops itself too. So it is stopped before its child, and resumed after.
// - A relay, such as `script`, learns of the stop even afterwards, and can then miss the child's
//   exit. So neither a relay nor its child is ever stopped.
// - A shell with job control takes the terminal back, and goes on to its next command.
import { linuxProcesses, type ProcessStat } from "../proc/proc.js";

/** Known by name only. A parent that is seen to stop may have been stopped by somebody else. */
const MIRRORS = ["su", "runuser", "sudo", "nsenter", "newgrp", "sg"];

/** Whether the process stops itself when its child stops. */
export function isMirror({ name }: ProcessStat): boolean {
  return MIRRORS.includes(name);
}

/** The unbroken line of mirrors directly above the root, oldest first, and the parent above them. */
export function watchersAbove(
  root: ProcessStat,
): [mirrors: ProcessStat[], parent: ProcessStat | undefined] {
  const mirrors: ProcessStat[] = [];
  let parent = parentOf(root);
  for (; parent && isMirror(parent); parent = parentOf(parent)) mirrors.unshift(parent);
  return [mirrors, parent];
}

/** Whether a shell is waiting for the root as its foreground job. */
export function isForegroundJob(root: ProcessStat): boolean {
  const [[top = root], shell] = watchersAbove(root);
  return (
    top.group === top.foregroundGroup && shell?.session === top.session && shell.group !== top.group
  );
}

/** Finds the relays in a tree. */
export class Relays {
  /** Whether each parent is a relay, as finding that out is slow. */
  #relays = new Map<string, boolean>();

  /** The pids of the relays among these processes. A relay stays one after its child has ended. */
  among(stats: readonly ProcessStat[]): Set<number> {
    const parents = new Set(stats.map(({ parent }) => parent));
    const [known, relays] = [this.#relays, new Set<number>()];
    this.#relays = new Map();
    for (const stat of stats) {
      if (!parents.has(stat.pid) && !known.get(keyOf(stat))) continue;
      const isRelay = known.get(keyOf(stat)) ?? linuxProcesses.isTerminalRelay(stat.pid);
      this.#relays.set(keyOf(stat), isRelay);
      if (isRelay) relays.add(stat.pid);
    }
    return relays;
  }
}

function parentOf({ parent }: ProcessStat): ProcessStat | undefined {
  return parent > 1 && parent !== process.pid ? linuxProcesses.stat(parent) : undefined;
}

/** The key includes the name, because a process can turn into another program. */
function keyOf({ pid, startTime, name }: ProcessStat): string {
  return `${pid}:${startTime}:${name}`;
}
