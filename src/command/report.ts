// Everything that nicesleep prints on standard error. That is the stream of stdio.ts, which waits
// for room in a pipe and never fails.
import { isatty } from "node:tty";
import { monotonic } from "../hires/index.js";
import type { Totals } from "../nicesleep/internal.js";
import { TimeValue } from "../value/index.js";

const REFRESH = new TimeValue(1, 0);
const CLEAR_LINE = "\r\x1b[K";

/** Prints one line that starts with "nicesleep:". */
export function say(message: string): void {
  process.stderr.write(`nicesleep: ${message}\n`);
}

const WARNINGS = {
  forbidden: (pid: number) => `not allowed to pause process ${pid}, so it runs without a limit`,
  watched: (pid: number) =>
    `process ${pid} runs without a limit, as its parent would stop or hang if it were paused; start nicesleep inside script or su, not around it`,
  resumed: (pid: number) =>
    `something keeps resuming process ${pid}, as tmux does a pane's own command, so the limit does not hold; start it under nicesleep instead`,
  forgetful: (pid: number) =>
    `process ${pid} ignores SIGCHLD, so the CPU time of its short-lived children is only estimated`,
  stoppedParent: (pid: number) =>
    `the parent process ${pid} is stopped, and nicesleep will not resume it; if it stops whenever its child is paused, run kill -CONT ${pid} and use -p ${pid}`,
  foreground: (pid: number) =>
    `process ${pid} is a shell's foreground job: at its first pause the shell will go on to the next command, and take what is typed`,
  noTerminal: (pid: number) =>
    `process ${pid} is stopped, probably for using the terminal, which a command that makes its own process group cannot do; write "timeout 30 nicesleep ...", not "nicesleep ... timeout 30"`,
};

/** Gives a warning about a process. */
export type Warn = (kind: keyof typeof WARNINGS, pid: number) => void;

/** Makes a Warn that prints each kind of warning once. If `quiet`, it prints nothing. */
export function warnOnce(quiet: boolean): Warn {
  const given = new Set<string>();
  return (kind, pid) => {
    // A process that may not be paused is later reported as "watched" too, which would mislead.
    const isSaid = given.has(kind) || (kind === "watched" && given.has("forbidden"));
    if (!quiet && !isSaid) say(WARNINGS[kind](pid));
    given.add(kind);
  };
}

/** What `--verbose` shows: a status line on a terminal, and a summary anywhere. */
export class Progress {
  readonly #start = monotonic();
  #nextRefresh = isatty(2) ? this.#start.add(REFRESH) : TimeValue.MAX;
  #lineShown = false;

  /** Redraws the status line, once a second. */
  update(totals: Totals, processes: number): void {
    if (monotonic().lt(this.#nextRefresh)) return;
    this.#nextRefresh = monotonic().add(REFRESH);
    this.#lineShown = true;
    const count = `${processes} ${processes === 1 ? "process" : "processes"}`;
    process.stderr.write(`${CLEAR_LINE}nicesleep: ${this.#describe(totals)}, ${count}`);
  }

  /** Replaces the status line with the summary. */
  finish(totals: Totals): void {
    if (this.#lineShown) process.stderr.write(CLEAR_LINE);
    say(this.#describe(totals));
  }

  #describe({ runTime, sleepTime }: Totals): string {
    const elapsed = monotonic().sub(this.#start);
    const percent = runTime.mul(100).ratio(elapsed).toFixed(1);
    const use = `${runTime.toFixed(2)} s of CPU in ${elapsed.toFixed(2)} s`;
    return `${use} (${percent}%), paused ${sleepTime.toFixed(2)} s`;
  }
}
