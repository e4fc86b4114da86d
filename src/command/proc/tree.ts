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
  readonly #isOurs: (orphan: ProcessStat) => boolean;
  #forgetful: number | undefined;

  /** `isOurs` is asked about each new process that no member is the parent of. */
  constructor(
    table: ProcessTable,
    root: ProcessStat,
    isOurs: (orphan: ProcessStat) => boolean = () => false,
  ) {
    this.#isOurs = isOurs;
    this.#table = table;
    this.#root = root;
    this.#newcomers = new Newcomers(table);
    this.#admit({ ...root, ownTicks: 0, childTicks: 0 });
  }

  /** The members that had not ended at the last sample, parents first. */
  get members(): ProcessStat[] {
    return this.#stats().filter(({ state }) => state !== "ended");
  }

  /** The descendants that had ended, and are counted in full, but that nobody has collected. */
  get uncollected(): ProcessStat[] {
    return this.#stats().filter(({ pid, state }) => state === "ended" && pid !== this.#root.pid);
  }

  /** The pid of a parent that has let a child vanish with its last CPU time, if there was one. */
  get forgetful(): number | undefined {
    return this.#forgetful;
  }

  /** Whether the first process had ended at the last sample. */
  get rootEnded(): boolean {
    const stat = this.#members.get(this.#root.pid)?.stat;
    return stat?.startTime !== this.#root.startTime || stat.state === "ended";
  }

  /** Returns the CPU time used since the last sample, or at first ever. It has run `ranFor` since. */
  sample(ranFor = TimeValue.ZERO): TimeValue {
    const ofMembers = timeOfTicks(this.#updateMembers());
    return TimeValue.sum([
      ofMembers,
      ...this.#admitNewcomers().map((stat) => this.#timeOf(stat, ranFor)),
    ]);
  }

  #stats(): ProcessStat[] {
    return Array.from(this.#members.values(), (member) => member.stat);
  }

  /** Where children vanish unreported, one that is caught at work stands for all since the last sample. */
  #timeOf({ parent, isBusy, ownTicks, childTicks }: ProcessStat, ranFor: TimeValue): TimeValue {
    const seen = timeOfTicks(ownTicks + childTicks);
    const isEstimated = isBusy && this.#members.get(parent)?.stat.ignoresChildren;
    return isEstimated && seen.lt(ranFor) ? ranFor : seen;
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
      if (heir?.stat.ignoresChildren) this.#forgetful = heir.stat.pid;
      else if (heir) {
        heir.prepaid += member.stat.ownTicks + member.stat.childTicks + member.prepaidBefore;
      }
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

  #admitNewcomers(): ProcessStat[] {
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
    const admitted: ProcessStat[] = [];
    const admitFamily = (stat: ProcessStat): void => {
      if (this.#members.has(stat.pid)) return;
      this.#admit(stat);
      admitted.push(stat);
      childrenOf.get(stat.pid)?.forEach(admitFamily);
    };
    for (const pid of [...this.#members.keys()]) childrenOf.get(pid)?.forEach(admitFamily);
    const strangers = [...childrenOf.values()]
      .flat()
      .filter(({ startTime }) => startTime >= this.#root.startTime);
    for (const stat of strangers.sort((a, b) => a.startTime - b.startTime || a.pid - b.pid)) {
      if (!this.#members.has(stat.pid) && this.#isOurs(stat)) admitFamily(stat);
    }
    return admitted;
  }

  #admit(stat: ProcessStat): void {
    this.#members.set(stat.pid, { stat, prepaid: 0, prepaidBefore: 0 });
  }
}

function timeOfTicks(ticks: number): TimeValue {
  return new TimeValue(0, ticks * MICROS_PER_TICK);
}
