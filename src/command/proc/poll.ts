// Short, blocking waits for a process to change.
import { monotonic, sleepSync } from "../../hires/index.js";
import { TimeValue } from "../../value/index.js";
import { reread, type ProcessId, type ProcessStat } from "./proc.js";

const LONGEST_WAIT = new TimeValue(0, 50_000);
const POLL_INTERVAL = new TimeValue(0, 50);

/** The deadline for one or several waits that begin now. */
export function shortDeadline(): TimeValue {
  return monotonic().add(LONGEST_WAIT);
}

/**
 * Waits until the process meets the condition or is gone. Returns false if the deadline comes
 * first.
 */
export function waitFor(
  id: ProcessId,
  condition: (stat: ProcessStat) => boolean,
  deadline = shortDeadline(),
): boolean {
  for (;;) {
    const stat = reread(id);
    if (!stat || condition(stat)) return true;
    if (monotonic().gt(deadline)) return false;
    sleepSync(POLL_INTERVAL);
  }
}
