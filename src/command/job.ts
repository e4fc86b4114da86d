import { setTimeout as delay } from "node:timers/promises";
import { monotonic, type Clock } from "../hires/index.js";
import { abortable, waitOnTimer } from "../hires/internal.js";
import { setPriority } from "../nicesleep/internal.js";
import type { Request } from "./arguments.js";
import type { Reaper } from "./launch/reaper.js";
import { Controller, type Limits, type Target } from "./pause/control.js";
import { Pauser, type Safeguards } from "./pause/pauser.js";
import type { Watchdog } from "./pause/watchdog.js";
import { type ProcessStat } from "./proc/proc.js";
import { ProcessTree } from "./proc/tree.js";
import { Progress, type Warn } from "./report.js";
import { inOurGroup, jobsOfBash, suspendOurGroup } from "./signals/suspend.js";
import { findAwaitingTerminal } from "./terminal.js";

/** Plain timers cost the least CPU. A late one does no harm, as the real time is what counts. */
const coarseClock: Pick<Clock, "monotonic" | "sleep"> = {
  monotonic,
  sleep: (time, options) => abortable(options?.signal, (done) => waitOnTimer(time, true, done)),
};

/** A process can fork just before it stops, so stopping a whole tree may take several rounds. */
const MAX_STOP_ROUNDS = 10;

/** By this time a process has acted on SIGSTOP, unless it has to wait for a CPU. */
const TIME_TO_STOP_MS = 5;

/** What a Job needs from the rest of the program. */
export interface JobContext {
  readonly limits: Limits;
  readonly watchdog: Watchdog;
  readonly warn: Warn;
  /** Only for a command that nicesleep starts. */
  readonly reaper?: Reaper;
}

/** Connects the control loop to a real tree of processes. */
export class Job {
  readonly #tree: ProcessTree;
  readonly #pauser: Pauser;
  /** Stops processes for Ctrl-Z. The control loop would resume those of `#pauser` at any step. */
  readonly #suspender: Pauser;
  readonly #controller: Controller;
  readonly #watchdog: Watchdog;
  readonly #end = new AbortController();
  /** The members that Ctrl-Z was passed on to, until `fg` or `bg`. The watchdog guards them too. */
  #askedToStop: readonly ProcessStat[] = [];

  constructor(root: ProcessStat, { limits, watchdog, warn, reaper }: JobContext) {
    const tree = new ProcessTree(root, reaper?.isOurs);
    const safeguards: Safeguards = {
      guard: (processes) => watchdog.guard([...this.#askedToStop, ...processes]),
      warn,
    };
    this.#pauser = new Pauser(safeguards);
    this.#suspender = new Pauser(safeguards);
    const isStoppedByOther = (stat: ProcessStat): boolean =>
      stat.state === "stopped" &&
      !(this.#pauser.hasStopped(stat) || this.#suspender.hasStopped(stat)) &&
      !this.#askedToStop.some(({ pid }) => pid === stat.pid);
    const target: Target = {
      sample(ranFor) {
        const cpu = tree.sample(ranFor);
        if (reaper) tree.uncollected.forEach(reaper.collect);
        if (tree.forgetful) warn("forgetful", tree.forgetful);
        const stopped = tree.members.filter(isStoppedByOther);
        watchdog.forget(stopped);
        const stuck = findAwaitingTerminal(root, tree.members, new Set(stopped));
        if (stuck) warn("noTerminal", stuck.pid);
        return cpu;
      },
      leaks: () => this.#pauser.checkLeaks(tree.members),
      size: () => tree.members.length,
      pause: () => {
        this.#pauser.pause(tree.members);
        setTimeout(() => {
          this.#pauser.confirmStops();
        }, TIME_TO_STOP_MS).unref();
      },
      resume: () => {
        this.#pauser.resume();
      },
    };
    // An uncaught error must leave nothing stopped, even if the watchdog is what failed.
    process.once("exit", () => {
      this.#finish();
    });
    this.#tree = tree;
    this.#watchdog = watchdog;
    this.#controller = new Controller(target, limits, coarseClock);
  }

  /** Takes over a tree that was already running. The CPU time used so far is not charged. */
  adopt(priority: number | undefined): void {
    this.#tree.sample();
    if (priority === undefined) return;
    for (const { pid } of this.#tree.members) setPriority(pid, priority);
  }

  /** Limits the tree until its root ends, or with `wait` until all of it ends, or until `end`. */
  async run({ verbose, wait }: Pick<Request, "verbose" | "wait">): Promise<void> {
    const progress = verbose ? new Progress() : undefined;
    const tree = this.#tree;
    try {
      while (
        !this.#end.signal.aborted &&
        (wait ? tree.members.length > 0 || tree.searchAgain() : !tree.rootEnded)
      ) {
        await this.#controller.step(this.#end.signal);
        progress?.update(this.#controller.totals, tree.members.length);
      }
    } finally {
      this.#finish();
    }
    progress?.finish(this.#controller.totals);
  }

  /** Makes `run` finish at once, and leave the tree running. */
  end(): void {
    this.#end.abort();
  }

  /** Lifts the limit for a second, so that the tree can act on a signal to end or to stop. */
  release(): void {
    this.#controller.release();
  }

  /** Resumes the tree until the next step, so that it can act on a signal. That work is charged. */
  interruptPause(): void {
    this.#pauser.resume();
  }

  /**
   * Passes Ctrl-Z on to the members in nicesleep's process group, and lets the others run without
   * a limit. Resolves to the function to call after `fg` or `bg`. That leaves alone a member that
   * is stopped already, unless the whole group got the signal, which may be what stopped it.
   */
  async suspendOurGroup(groupGotIt = false): Promise<() => void> {
    this.release();
    this.#askedToStop = inOurGroup(this.#tree.members).filter(
      ({ state }) => groupGotIt || state === "running",
    );
    this.#watchdog.guard(this.#askedToStop);
    const resume = await suspendOurGroup(this.#askedToStop);
    // The wait can outlast the release, and nicesleep must not stop in the middle of a pause.
    this.release();
    return () => {
      resume();
      this.#askedToStop = [];
    };
  }

  /**
   * Like `suspendOurGroup`, but then stops all that still runs: the processes that ignore Ctrl-Z,
   * and those in other groups. `timeout` makes such a group, and so does a daemon.
   */
  async suspendAll(groupGotIt: boolean): Promise<() => void> {
    const resumeOurGroup = await this.suspendOurGroup(groupGotIt);
    for (let round = 0; round < MAX_STOP_ROUNDS && !this.#end.signal.aborted; round++) {
      const { members } = this.#tree;
      if (members.every(({ state }) => state !== "running")) break;
      this.#suspender.pause(members, jobsOfBash(members));
      await delay(1);
      // This reads the tree again, and keeps the control loop from starting a pause of its own.
      this.release();
    }
    this.#suspender.confirmStops();
    return () => {
      this.#suspender.resume();
      resumeOurGroup();
    };
  }

  /** Leaves nothing paused, even if the command has ended in the middle of `suspendAll`. */
  #finish(): void {
    this.end();
    this.#suspender.resume();
    this.#pauser.resume();
  }
}
