// Parents that act when a child of theirs stops.
import { reread, type ProcessStat, type ProcessTable } from "../proc/proc.js";

/** These stop themselves when they see their child stop, so they must be stopped before it. */
const MIRRORS = ["su", "runuser", "sudo"];

/** Tells which processes must not see a child stopped. */
export class Watchers {
  readonly #table: ProcessTable;
  readonly #seenToMirror = new Set<string>();
  #relays = new Map<string, boolean>();

  constructor(table: ProcessTable) {
    this.#table = table;
  }

  /** Whether it stops itself when its child stops. */
  mirrors(stat: ProcessStat): boolean {
    return MIRRORS.includes(stat.name) || this.#seenToMirror.has(keyOf(stat));
  }

  /** If this parent, which was running, has stopped with its child, notes that and says so. */
  hasMirrored(parent: ProcessStat): boolean {
    const hasStopped = reread(this.#table, parent)?.state === "stopped";
    if (hasStopped) this.#seenToMirror.add(keyOf(parent));
    return hasStopped;
  }

  /**
   * The pids among these of parents such as `script`. They go by the SIGCHLD itself, so they learn
   * of a stop even afterwards, and can miss the child's exit behind it.
   */
  relaysAmong(stats: readonly ProcessStat[]): Set<number> {
    const parents = new Set(stats.map(({ parent }) => parent));
    const [known, relays] = [this.#relays, new Set<number>()];
    this.#relays = new Map();
    for (const stat of stats) {
      if (!parents.has(stat.pid) && !known.get(keyOf(stat))) continue;
      const isRelay = known.get(keyOf(stat)) ?? this.#table.isTerminalRelay(stat.pid);
      this.#relays.set(keyOf(stat), isRelay);
      if (isRelay) relays.add(stat.pid);
    }
    return relays;
  }

  /** The ancestors outside the tree that watch it, eldest first, and then the one above them. */
  above(root: ProcessStat): [watchers: ProcessStat[], next: ProcessStat | undefined] {
    const watchers: ProcessStat[] = [];
    let parent = this.#parentOf(root);
    for (; parent && this.mirrors(parent); parent = this.#parentOf(parent)) {
      watchers.unshift(parent);
    }
    return [watchers, parent];
  }

  /** Whether a shell is waiting for it as its foreground job. */
  isForegroundJob(root: ProcessStat): boolean {
    const [[top = root], shell] = this.above(root);
    return (
      top.group === top.foregroundGroup &&
      shell?.session === top.session &&
      shell.group !== top.group
    );
  }

  #parentOf({ parent }: ProcessStat): ProcessStat | undefined {
    return parent > 1 && parent !== process.pid ? this.#table.stat(parent) : undefined;
  }
}

/** The name is a part of it, as a process can turn into another program. */
function keyOf({ pid, startTime, name }: ProcessStat): string {
  return `${pid}:${startTime}:${name}`;
}
