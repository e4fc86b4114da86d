// Benchmarks take turns whole, since two at once would time each other's work.
//
// An entry that awaits another benchmark would then wait for ever. AsyncLocalStorage could tell at
// once who calls, but its hooks would slow every promise that is being timed. So a benchmark gives up
// if the batch during which it was called is still under way after 5 s.
import { TimeValue } from "../../value/index.js";
import { throwIfAborted, unlessAborted } from "../abortable.js";
import { waitOnTimer } from "../sleep/timeout.js";

/** Settles when all benchmarks so far have ended. */
let allEnded: Promise<unknown> | undefined;

let batchesBegun = 0;

/** Says that a batch begins, and so that the one before has ended. */
export function noteProgress(): void {
  batchesBegun++;
}

/** Calls `measure` once all earlier benchmarks have ended. */
export function inTurn<Result>(
  measure: () => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const measuring = earlierEnded().then(() => {
    throwIfAborted(signal);
    return measure();
  });
  // An abort does not wait for the entry that is under way, which may never end.
  const ending = unlessAborted(measuring, signal);
  // The outcomes are dropped, or each would keep all the earlier ones in memory.
  allEnded = Promise.allSettled([allEnded, ending]).then(() => undefined);
  return ending;
}

function earlierEnded(): Promise<unknown> {
  const batch = batchesBegun;
  return new Promise((resolve, reject) => {
    const cancelTimer = waitOnTimer(TimeValue.from("5s"), true, () => {
      if (batchesBegun !== batch) return;
      const cause = "An entry of another benchmark seems to wait for this one, but they take turns";
      reject(new Error(`${cause}; await each benchmark before you start the next`));
    });
    void Promise.resolve(allEnded).then(resolve).finally(cancelTimer);
  });
}
