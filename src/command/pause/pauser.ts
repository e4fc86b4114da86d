import type { TimeValue } from "../../value/index.js";
import { shortDeadline, waitFor } from "../proc/poll.js";
import { linuxProcesses, send, type ProcessId, type ProcessStat } from "../proc/proc.js";
import type { Warn } from "../report.js";
import { isMirror, Relays, watchersAbove } from "./watchers.js";

/** If somebody else resumes a process in so many pauses in a row, it cannot be kept stopped. */
const RESUMED_TOO_OFTEN = 3;

/** What a Pauser reports to. */
export interface Safeguards {
  /** Makes sure that these are resumed if nicesleep is killed. Returns false if it cannot yet. */
  guard(processes: readonly ProcessId[]): boolean;
  readonly warn: Warn;
}

/** Stops processes so that no parent notices, and resumes exactly those that it stopped. */
export class Pauser {
  readonly #safeguards: Safeguards;
  readonly #relays = new Relays();
  /** The processes that this pause has stopped, parents first, as they were just before. */
  readonly #stopped = new Map<number, ProcessStat>();
  /** The pids of those among them that were seen to have acted on the SIGSTOP. */
  readonly #confirmed = new Set<number>();
  /** The processes that this pause has to leave running. */
  readonly #free = new Map<number, ProcessStat>();
  #timesResumed = 0;

  constructor(safeguards: Safeguards) {
    this.#safeguards = safeguards;
  }

  /**
   * Stops the processes that are running, apart from those with a pid in `spared`. One that
   * somebody else stopped is left alone.
   */
  pause(parentsFirst: readonly ProcessStat[], spared: readonly number[] = []): void {
    const [root] = parentsFirst;
    if (!root || parentsFirst.every(({ state }) => state !== "running")) return;
    const [mirrors, outsider] = watchersAbove(root);
    if (outsider?.state === "stopped") this.#safeguards.warn("stoppedParent", outsider.pid);
    const family = [...mirrors, ...parentsFirst];
    const running = family.filter(({ state }) => state === "running");
    if (!this.#safeguards.guard([...this.#stopped.values(), ...running])) return;
    // A relay, such as `script`, must never be stopped (see watchers.ts). It is recognized only
    // once it has a child, so this pause may have stopped it already.
    const relays = this.#relays.among(outsider ? [outsider, ...family] : family);
    for (const pid of relays) this.#letGo(pid);
    const [deadline, putOff] = [shortDeadline(), new Set<number>()];
    for (const stat of running) {
      const isRelayed = relays.has(stat.pid) || relays.has(stat.parent);
      if (isRelayed || spared.includes(stat.pid) || this.#isWatched(stat)) {
        this.#free.set(stat.pid, stat);
      } else if (putOff.has(stat.parent) || !this.#awaitStop(stat.parent, deadline)) {
        // Its parent is slow to stop, so it runs until the next call.
        putOff.add(stat.pid);
      } else this.#stop(stat);
    }
  }

  /**
   * Notes which processes have acted on their SIGSTOP. A stopped process keeps a further one
   * pending, so a SIGSTOP that is pending after this is somebody else's, and `resume` respects it.
   * If two limiters stop a process at once, the second never sees this, and so one of them resumes it.
   */
  confirmStops(): void {
    for (const pid of this.#stopped.keys()) {
      if (this.#confirmed.has(pid)) continue;
      if (!linuxProcesses.hasPendingStop(pid)) this.#confirmed.add(pid);
    }
  }

  /** Call it after each pause. Returns whether a process that cannot be paused used CPU time. */
  checkLeaks(members: readonly ProcessStat[]): boolean {
    const busyAmong = (before: Map<number, ProcessStat>): ProcessStat | undefined =>
      members.find(
        ({ pid, state, ownTicks }) =>
          state === "running" && ownTicks > (before.get(pid)?.ownTicks ?? ownTicks),
      );
    const [free, resumed] = [busyAmong(this.#free), busyAmong(this.#stopped)];
    this.#timesResumed = resumed ? this.#timesResumed + 1 : 0;
    const isResisted = resumed !== undefined && this.#timesResumed >= RESUMED_TOO_OFTEN;
    if (free) this.#safeguards.warn("watched", free.pid);
    if (isResisted) this.#safeguards.warn("resumed", resumed.pid);
    return free !== undefined || isResisted;
  }

  /** Whether this pause has stopped the process. */
  hasStopped({ pid }: ProcessId): boolean {
    return this.#stopped.has(pid);
  }

  /** Resumes children first, so that no parent runs while it could see a child stopped. */
  resume(): void {
    for (const pid of [...this.#stopped.keys()].reverse()) this.#letGo(pid);
    this.#free.clear();
  }

  /**
   * Whether its parent is left running and would notice a stop. `su` would, and so would a shell
   * with job control, which shows by putting its child in another process group.
   */
  #isWatched({ parent, group }: ProcessStat): boolean {
    const running = this.#free.get(parent);
    return running !== undefined && (isMirror(running) || running.group !== group);
  }

  #letGo(pid: number): void {
    const id = this.#stopped.get(pid);
    const isStoppedByOther = this.#confirmed.delete(pid) && linuxProcesses.hasPendingStop(pid);
    if (id && !isStoppedByOther) send(id, "SIGCONT");
    this.#stopped.delete(pid);
  }

  #stop(stat: ProcessStat): void {
    this.#confirmed.delete(stat.pid);
    const result = send(stat, "SIGSTOP");
    if (result === "sent") this.#stopped.set(stat.pid, stat);
    if (result !== "forbidden") return;
    this.#free.set(stat.pid, stat);
    this.#safeguards.warn("forbidden", stat.pid);
  }

  /** SIGSTOP takes a moment to act. Until then, the process can still see its child stop. */
  #awaitStop(pid: number, deadline: TimeValue): boolean {
    const id = this.#stopped.get(pid);
    const hasStopped = (stat: ProcessStat): boolean => stat.state !== "running" || stat.isDetained;
    return !id || waitFor(id, hasStopped, deadline);
  }
}
