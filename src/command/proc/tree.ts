// A process and its descendants, and the CPU time that they use.
import { TimeValue } from "../../value/index.js";
import { Newcomers } from "./newcomers.js";
import { linuxProcesses, MICROS_PER_TICK, reread, type ProcessStat } from "./proc.js";

interface Member {
  stat: ProcessStat;
  /**
   * When a parent collects a child, all the child's time is added to the parent's `childTicks`.
   * This is the part of that time which was already counted, while the child lived.
   */
  counted: number;
  /**
   * What is left of the last sample's `counted`, if the parent was read just before it collected.
   */
  countedEarlier: number;
}

/** A search gives up after so many rounds, on a machine that never stops starting processes. */
const MAX_SEARCH_ROUNDS = 100;

/** Follows a tree of processes. A member stays a member when its parent ends. */
export class ProcessTree {
  /** The pid of a parent that ignores SIGCHLD, once that has lost a child's last CPU time. */
  forgetful: number | undefined;
  readonly #root: ProcessStat;
  readonly #newcomers = new Newcomers();
  /** Parents come before their children. */
  readonly #members = new Map<number, Member>();
  readonly #isOurs: (orphan: ProcessStat) => boolean;

  /** `isOurs` is asked about each new process whose parent is not a member. */
  constructor(root: ProcessStat, isOurs: (orphan: ProcessStat) => boolean = () => false) {
    this.#isOurs = isOurs;
    this.#root = root;
    this.#admit({ ...root, ownTicks: 0, childTicks: 0 });
  }

  /** The members that had not ended at the last sample, parents first. */
  get members(): ProcessStat[] {
    return this.#stats().filter(({ state }) => state !== "ended");
  }

  /** The descendants that had ended at the last sample, but were not collected yet. */
  get uncollected(): ProcessStat[] {
    return this.#stats().filter(({ pid, state }) => state === "ended" && pid !== this.#root.pid);
  }

  /** Whether the root had ended at the last sample. */
  get rootEnded(): boolean {
    const stat = this.#members.get(this.#root.pid)?.stat;
    return stat?.startTime !== this.#root.startTime || stat.state === "ended";
  }

  /**
   * Updates the members, and returns their CPU time since the last sample, or since their start.
   * `ranFor` is how long the tree was allowed to run in that time.
   */
  sample(ranFor = TimeValue.ZERO): TimeValue {
    const ofMembers = timeOfTicks(this.#updateMembers());
    const admitted = this.#admitAmong(this.#newcomers.find());
    return TimeValue.sum([ofMembers, ...admitted.map((stat) => this.#timeOf(stat, ranFor))]);
  }

  /**
   * Searches all processes for new members, and returns whether there were any, even ended ones.
   * A sample with no members does not prove that the tree has ended: the last process may have
   * forked and exited while the sample was taken.
   *
   * If nicesleep is the subreaper, false is certain. While any descendant lives, nicesleep has a
   * child, and the kernel lists that child until nicesleep collects it. Otherwise a process can be
   * missed in the moment in which it is forked, so the search is made twice.
   */
  searchAgain(): boolean {
    return this.#search() || this.#search();
  }

  /** Looks at every process, then at those that started meanwhile, and so on until none did. */
  #search(): boolean {
    const newcomers = new Newcomers();
    for (let round = 0; round < MAX_SEARCH_ROUNDS; round++) {
      const pids = newcomers.find();
      if (pids.length === 0) break;
      if (this.#admitAmong(pids).length > 0) return true;
    }
    return false;
  }

  #stats(): ProcessStat[] {
    return Array.from(this.#members.values(), (member) => member.stat);
  }

  /** If the parent ignores SIGCHLD, a busy new child is charged for its unseen siblings too. */
  #timeOf({ parent, isBusy, ownTicks, childTicks }: ProcessStat, ranFor: TimeValue): TimeValue {
    const seen = timeOfTicks(ownTicks + childTicks);
    const isEstimated = isBusy && this.#members.get(parent)?.stat.ignoresChildren;
    return isEstimated && seen.lt(ranFor) ? ranFor : seen;
  }

  #updateMembers(): number {
    const survivors = new Map<Member, ProcessStat>();
    /** For each member, the surviving member that gets its CPU time: itself or an ancestor. */
    const collectors = new Map<number, Member | undefined>();
    for (const [pid, member] of this.#members) {
      const stat = reread(member.stat);
      const collector = stat ? member : collectors.get(member.stat.parent);
      collectors.set(pid, collector);
      if (stat) {
        survivors.set(member, stat);
        continue;
      }
      this.#members.delete(pid);
      if (collector?.stat.ignoresChildren) this.forgetful = collector.stat.pid;
      else if (collector) {
        collector.counted += member.stat.ownTicks + member.stat.childTicks + member.countedEarlier;
      }
    }
    let ticks = 0;
    for (const [member, stat] of survivors) {
      const uncounted =
        stat.childTicks - member.stat.childTicks - member.counted - member.countedEarlier;
      ticks += stat.ownTicks - member.stat.ownTicks + Math.max(uncounted, 0);
      member.countedEarlier = Math.min(member.counted, Math.max(-uncounted, 0));
      member.counted = 0;
      member.stat = stat;
    }
    return ticks;
  }

  #admitAmong(pids: readonly number[]): ProcessStat[] {
    const childrenOf = new Map<number, ProcessStat[]>();
    for (const pid of pids) {
      // nicesleep may itself descend from the process that it is attached to.
      const stat =
        pid === process.pid || this.#members.has(pid) ? undefined : linuxProcesses.stat(pid);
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
    this.#members.set(stat.pid, { stat, counted: 0, countedEarlier: 0 });
  }
}

function timeOfTicks(ticks: number): TimeValue {
  return new TimeValue(0, ticks * MICROS_PER_TICK);
}
