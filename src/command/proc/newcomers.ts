import { linuxProcesses } from "./proc.js";

/** With more new pids than this, listing all processes is cheaper than trying each pid. */
const MAX_TRIES = 200;

/** A pid is given out just before its process can be seen. A regular full listing finds those. */
const CALLS_PER_LISTING = 40;

/**
 * Finds new processes without reading all the old ones. Not every kernel lists the children of a
 * process, but all give out pids in rising order, and start again at the bottom when they run out.
 * gVisor does not tell the newest pid, so there every call lists all processes.
 */
export class Newcomers {
  #newest = 0;
  #listed = new Set<number>();
  #calls = 0;

  /** The pids that may have started since the last call; at the first call, all of them. */
  find(): number[] {
    const [after, upTo] = [this.#newest, linuxProcesses.newestPid()];
    this.#newest = upTo;
    const count = upTo - after;
    const canTry = upTo > 0 && count >= 0 && count <= MAX_TRIES;
    if (this.#calls++ % CALLS_PER_LISTING !== 0 && canTry) {
      return Array.from({ length: count }, (_, index) => after + 1 + index);
    }
    const isRecent = (pid: number): boolean =>
      count >= 0 ? pid > after && pid <= upTo : pid > after || pid <= upTo;
    const before = this.#listed;
    this.#listed = new Set(linuxProcesses.pids());
    return [...this.#listed].filter((pid) => isRecent(pid) || !before.has(pid));
  }
}
