// Everything that nicesleep says on standard error.
import { writeSync } from "node:fs";
import { isatty } from "node:tty";
import { monotonic } from "../hires/index.js";
import type { Totals } from "../nicesleep/internal.js";
import { TimeValue } from "../value/index.js";

const REFRESH = new TimeValue(1, 0);
const CLEAR_LINE = "\r\x1b[K";

/** Not `process.stderr`, which would make a pipe that the command shares non-blocking. */
function write(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // A closed standard error is no reason to stop limiting.
  }
}

/** Prints one line in nicesleep's name. */
export function say(message: string): void {
  write(`nicesleep: ${message}\n`);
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
    write(`${CLEAR_LINE}nicesleep: ${this.#describe(totals)}, ${count}`);
  }

  /** Replaces the status line with the summary. */
  finish(totals: Totals): void {
    if (this.#lineShown) write(CLEAR_LINE);
    say(this.#describe(totals));
  }

  #describe({ runTime, sleepTime }: Totals): string {
    const elapsed = monotonic().sub(this.#start);
    const percent = runTime.mul(100).ratio(elapsed).toFixed(1);
    const use = `${runTime.toFixed(2)} s of CPU in ${elapsed.toFixed(2)} s`;
    return `${use} (${percent}%), paused ${sleepTime.toFixed(2)} s`;
  }
}
