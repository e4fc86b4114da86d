// A process and its descendants, and the CPU time that they use.
import { TimeValue } from "../../value/index.js";
import { Newcomers } from "./newcomers.js";
import { MICROS_PER_TICK, reread } from "./proc.js";
import type { ProcessId, ProcessStat, ProcessTable } from "./proc.js";

interface Member {
  stat: ProcessStat;
  // When a member is collected, all its time reappears in its collector's `childTicks`, though
  // most of it has been counted. That much is kept here, to be taken off: from this sample, and
  // from the last, as the collector may have been read just before it collected.
  prepaid: number;
  prepaidBefore: number;
}

/** Follows a tree of processes. One that is orphaned stays a member, once it has been seen. */
export class ProcessTree {
  readonly #table: ProcessTable;
  readonly #root: ProcessId;
  readonly #newcomers: Newcomers;
  /** Parents come before their children. */
  readonly #members = new Map<number, Member>();

  constructor(table: ProcessTable, root: ProcessStat) {
    this.#table = table;
    this.#root = root;
    this.#newcomers = new Newcomers(table);
    this.#admit({ ...root, ownTicks: 0, childTicks: 0 });
  }

  /** The members that had not ended at the last sample, parents first. */
  get members(): ProcessStat[] {
    const stats = Array.from(this.#members.values(), (member) => member.stat);
    return stats.filter((stat) => stat.state !== "ended");
  }

  /** Whether the first process had ended at the last sample. */
  get rootEnded(): boolean {
    const stat = this.#members.get(this.#root.pid)?.stat;
    return stat?.startTime !== this.#root.startTime || stat.state === "ended";
  }

  /** Reads the tree again. Returns the CPU time used since the last sample, or at first ever. */
  sample(): TimeValue {
    const ticks = this.#updateMembers() + this.#admitNewcomers();
    return new TimeValue(0, ticks * MICROS_PER_TICK);
  }

  #updateMembers(): number {
    const survivors = new Map<Member, ProcessStat>();
    /** For each member, the surviving one that ends up with its time: itself or an ancestor. */
    const heirs = new Map<number, Member | undefined>();
    for (const [pid, member] of this.#members) {
      const stat = reread(this.#table, member.stat);
      const heir = stat ? member : heirs.get(member.stat.parent);
      heirs.set(pid, heir);
      if (stat) {
        survivors.set(member, stat);
        continue;
      }
      this.#members.delete(pid);
      if (heir)
        heir.prepaid += member.stat.ownTicks + member.stat.childTicks + member.prepaidBefore;
    }
    let ticks = 0;
    for (const [member, stat] of survivors) {
      const unpaid =
        stat.childTicks - member.stat.childTicks - member.prepaid - member.prepaidBefore;
      ticks += stat.ownTicks - member.stat.ownTicks + Math.max(unpaid, 0);
      member.prepaidBefore = Math.min(member.prepaid, Math.max(-unpaid, 0));
      member.prepaid = 0;
      member.stat = stat;
    }
    return ticks;
  }

  #admitNewcomers(): number {
    const childrenOf = new Map<number, ProcessStat[]>();
    for (const pid of this.#newcomers.find()) {
      // This program may itself descend from the process that it is attached to.
      const stat =
        pid === process.pid || this.#members.has(pid) ? undefined : this.#table.stat(pid);
      if (!stat || stat.isThread) continue;
      const siblings = childrenOf.get(stat.parent);
      if (siblings) siblings.push(stat);
      else childrenOf.set(stat.parent, [stat]);
    }
    let ticks = 0;
    // The loop also visits the members that it adds.
    for (const pid of this.#members.keys()) {
      for (const child of childrenOf.get(pid) ?? []) {
        this.#admit(child);
        ticks += child.ownTicks + child.childTicks;
      }
    }
    return ticks;
  }

  #admit(stat: ProcessStat): void {
    this.#members.set(stat.pid, { stat, prepaid: 0, prepaidBefore: 0 });
  }
}
