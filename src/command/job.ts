import { monotonic, type Clock } from "../hires/index.js";
import { abortable, waitOnTimer } from "../hires/internal.js";
import { setPriority } from "../nicesleep/internal.js";
import type { Request } from "./arguments.js";
import { Controller, type Limits, type Target } from "./pause/control.js";
import { Pauser } from "./pause/pauser.js";
import { linuxProcesses, type ProcessStat } from "./proc/proc.js";
import { Progress, type Warn } from "./report.js";
import type { Orphans } from "./launch/orphans.js";
import { suspendMembers } from "./signals/listen.js";
import { ProcessTree } from "./proc/tree.js";
import type { Watchdog } from "./pause/watchdog.js";

/** Plain timers cost the least CPU, and the books record whatever time really passes. */
const coarseClock: Pick<Clock, "monotonic" | "sleep"> = {
  monotonic,
  sleep: (time, options) => abortable(options?.signal, (done) => waitOnTimer(time, true, done)),
};

/** What a job needs around it. */
export interface JobContext {
  readonly limits: Limits;
  readonly watchdog: Watchdog;
  readonly warn: Warn;
  /** Only for a command that we start. */
  readonly orphans?: Orphans;
}

/** A real process tree under the control loop. */
export class Job {
  readonly #tree: ProcessTree;
  readonly #pauser: Pauser;
  readonly #controller: Controller;
  readonly #end = new AbortController();

  constructor(root: ProcessStat, { limits, watchdog, warn, orphans }: JobContext) {
    const tree = new ProcessTree(linuxProcesses, root, orphans?.isOurs);
    const pauser = new Pauser(linuxProcesses, {
      guard: (processes) => watchdog.guard(processes),
      onLeak: warn,
    });
    const target: Target = {
      sample(ranFor) {
        const cpu = tree.sample(ranFor);
        if (orphans) tree.uncollected.forEach(orphans.reap);
        if (tree.forgetful) warn("forgetful", tree.forgetful);
        return cpu;
      },
      leaks: () => pauser.leaks(tree.members),
      size: () => tree.members.length,
      pause: () => {
        pauser.pause(tree.members);
      },
      resume: () => {
        pauser.resume();
      },
    };
    // Even an uncaught error must leave nothing stopped, and it may be the watchdog that failed.
    process.once("exit", target.resume);
    this.#tree = tree;
    this.#pauser = pauser;
    this.#controller = new Controller(target, limits, coarseClock);
  }

  /** Takes over a tree that was already running: its past is not charged. */
  adopt(priority: number | undefined): void {
    this.#tree.sample();
    if (priority === undefined) return;
    for (const { pid } of this.#tree.members) setPriority(pid, priority);
  }

  /** Limits the tree until its first process ends, or with `wait` its last, or until `end`. */
  async run({ verbose, wait }: Pick<Request, "verbose" | "wait">): Promise<void> {
    const progress = verbose ? new Progress() : undefined;
    try {
      while (
        !this.#end.signal.aborted &&
        (wait ? this.#tree.members.length > 0 : !this.#tree.rootEnded)
      ) {
        await this.#controller.step(this.#end.signal);
        progress?.update(this.#controller.totals, this.#tree.members.length);
      }
    } finally {
      this.#pauser.resume();
    }
    progress?.finish(this.#controller.totals);
  }

  /** Makes `run` finish at once, and leave the tree running. */
  end(): void {
    this.#end.abort();
  }

  /** Lets the tree run freely for a moment, to act on a signal. */
  release(): void {
    this.#controller.release();
  }

  /** Cuts a pause short, for a signal that asks for a moment's work. That is still charged. */
  nudge(): void {
    this.#pauser.resume();
  }

  /** Gets ready for Ctrl-Z. The result undoes it after `fg`. */
  suspend(): () => void {
    this.release();
    return suspendMembers(this.#tree.members);
  }
}
