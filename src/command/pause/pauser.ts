import { send, type ProcessId, type ProcessStat, type ProcessTable } from "../proc/proc.js";

/** What stands by a Pauser. */
export interface Safeguards {
  /** Makes sure that these are resumed if this program is killed; false if it cannot yet. */
  guard(processes: readonly ProcessId[]): boolean;
  /** Told of a process that may not be stopped. */
  onForbidden(pid: number): void;
}

/** Stops processes, and resumes exactly those that it stopped. */
export class Pauser {
  readonly #table: ProcessTable;
  readonly #safeguards: Safeguards;
  readonly #held = new Map<number, ProcessId>();

  constructor(table: ProcessTable, safeguards: Safeguards) {
    this.#table = table;
    this.#safeguards = safeguards;
  }

  /** Stops those that are running. One that somebody else stopped is theirs to resume. */
  pause(parentsFirst: readonly ProcessStat[]): void {
    const running = parentsFirst.filter((stat) => stat.state === "running");
    if (running.length === 0) return;
    if (!this.#safeguards.guard([...this.#held.values(), ...running])) return;
    for (const stat of running) {
      const result = send(this.#table, stat, "SIGSTOP");
      if (result === "sent") this.#held.set(stat.pid, stat);
      if (result === "forbidden") this.#safeguards.onForbidden(stat.pid);
    }
  }

  /** Resumes children first, so that no parent runs while it could see a child stopped. */
  resume(): void {
    for (const id of [...this.#held.values()].reverse()) send(this.#table, id, "SIGCONT");
    this.#held.clear();
  }
}
