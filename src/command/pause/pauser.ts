import { monotonic, sleepSync } from "../../hires/index.js";
import { TimeValue } from "../../value/index.js";
import { reread, send, type ProcessId, type ProcessStat, type ProcessTable } from "../proc/proc.js";
import { Watchers } from "./watchers.js";

/** The longest that one pause waits for parents to stop. Their children then wait for the next. */
const PATIENCE = new TimeValue(0, 50_000);
const POLL = new TimeValue(0, 50);

/** A process that is found resumed after so many pauses in a row is being resumed for good. */
const RESUMED_TOO_OFTEN = 3;

/** Why a process runs during a pause. */
export type Leak = "forbidden" | "watched" | "resumed";

/** What stands by a Pauser. */
export interface Safeguards {
  /** Makes sure that these are resumed if this program is killed; false if it cannot yet. */
  guard(processes: readonly ProcessId[]): boolean;
  /** Told of a process that cannot be kept stopped. */
  onLeak(leak: Leak, pid: number): void;
}

/** Stops processes so that no parent sees it, and resumes exactly those that it stopped. */
export class Pauser {
  readonly #table: ProcessTable;
  readonly #safeguards: Safeguards;
  readonly #watchers: Watchers;
  /** Parents first, each as it was read before it was last stopped. */
  readonly #held = new Map<number, ProcessStat>();
  /** Those that this pause has to leave running. */
  readonly #free = new Map<number, ProcessStat>();
  /** The running parent outside the tree, which may turn out to stop with it. */
  #outsider: ProcessStat | undefined;
  #timesResumed = 0;

  constructor(table: ProcessTable, safeguards: Safeguards) {
    this.#table = table;
    this.#safeguards = safeguards;
    this.#watchers = new Watchers(table);
  }

  /** Stops those that are running. One that somebody else stopped is theirs to resume. */
  pause(parentsFirst: readonly ProcessStat[]): void {
    const [root] = parentsFirst;
    if (!root || parentsFirst.every(({ state }) => state !== "running")) return;
    const [watchers, outsider] = this.#watchers.above(root);
    if (outsider?.state === "running") this.#outsider = outsider;
    const running = [...watchers, ...parentsFirst].filter(({ state }) => state === "running");
    const outside = this.#outsider ? [this.#outsider] : [];
    if (!this.#safeguards.guard([...outside, ...this.#held.values(), ...running])) return;
    // Stopped ones count too: one may have forked just before an earlier part of this pause.
    const relays = this.#watchers.relaysAmong([...outside, ...watchers, ...parentsFirst]);
    for (const pid of relays) this.#letGo(pid);
    const [deadline, putOff] = [monotonic().add(PATIENCE), new Set<number>()];
    for (const stat of running) {
      if (relays.has(stat.pid) || relays.has(stat.parent) || this.#isWatched(stat)) {
        this.#free.set(stat.pid, stat);
      } else if (putOff.has(stat.parent) || !this.#awaitStop(stat.parent, deadline)) {
        putOff.add(stat.pid);
      } else this.#stop(stat);
    }
  }

  /** Whether, by these fresh readings, CPU time is going to processes that cannot be kept stopped. */
  leaks(members: readonly ProcessStat[]): boolean {
    const busyAmong = (before: Map<number, ProcessStat>): ProcessStat | undefined =>
      members.find(
        ({ pid, state, ownTicks }) =>
          state === "running" && ownTicks > (before.get(pid)?.ownTicks ?? ownTicks),
      );
    const [free, resumed] = [busyAmong(this.#free), busyAmong(this.#held)];
    this.#timesResumed = resumed ? this.#timesResumed + 1 : 0;
    const isResisted = resumed !== undefined && this.#timesResumed >= RESUMED_TOO_OFTEN;
    if (free) this.#safeguards.onLeak("watched", free.pid);
    if (isResisted) this.#safeguards.onLeak("resumed", resumed.pid);
    return free !== undefined || isResisted;
  }

  /** Resumes children first, so that no parent runs while it could see a child stopped. */
  resume(): void {
    const held = [...this.#held.values()].reverse();
    if (held.length > 0 && this.#outsider && this.#watchers.hasMirrored(this.#outsider)) {
      held.push(this.#outsider);
    }
    for (const id of held) send(this.#table, id, "SIGCONT");
    this.#held.clear();
    this.#free.clear();
    this.#outsider = undefined;
  }

  /** Whether its parent has to be left running, and would act on its stop: as a mirror, or a shell. */
  #isWatched({ parent, group }: ProcessStat): boolean {
    const running = this.#free.get(parent);
    return running !== undefined && (this.#watchers.mirrors(running) || running.group !== group);
  }

  #letGo(pid: number): void {
    const id = this.#held.get(pid);
    if (id) send(this.#table, id, "SIGCONT");
    this.#held.delete(pid);
  }

  #stop(stat: ProcessStat): void {
    const result = send(this.#table, stat, "SIGSTOP");
    if (result === "sent") this.#held.set(stat.pid, stat);
    if (result !== "forbidden") return;
    this.#free.set(stat.pid, stat);
    this.#safeguards.onLeak("forbidden", stat.pid);
  }

  /** A signal only asks. Until the process has really stopped, its `wait` can still see a child stop. */
  #awaitStop(pid: number, deadline: TimeValue): boolean {
    const id = this.#held.get(pid);
    for (;;) {
      const stat = id && reread(this.#table, id);
      if (stat?.state !== "running" || stat.isDetained) return true;
      if (monotonic().gt(deadline)) return false;
      sleepSync(POLL);
    }
  }
}
