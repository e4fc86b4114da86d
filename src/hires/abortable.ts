/** Starts something that calls `done` later, never at once, and returns the way to cancel it. */
type Start = (done: () => void) => () => void;

/** The reason is passed on as it is, whether or not it is really an Error. */
type Waiter = (reason: Error) => void;

// One listener serves every waiter on a signal. Node warns of a leak at the eleventh listener, and
// takes time in proportion to their number to add one.
const waitersOn = new WeakMap<AbortSignal, Set<Waiter>>();

/** The signals that can end a wait; `undefined` stands for one that was not given. */
export type Signals = readonly (AbortSignal | undefined)[];

/** Throws the reason of the first signal that is aborted. */
export function throwIfAborted(signals: Signals): void {
  for (const signal of signals) signal?.throwIfAborted();
}

/** Waits for what `start` begins. An abort cancels it and rejects with the signal's reason. */
export function abortable(signals: Signals, start: Start): Promise<void> {
  return new Promise((resolve, reject) => {
    throwIfAborted(signals);
    const stopListening = (): void => {
      for (const signal of signals) if (signal) removeWaiter(signal, onAbort);
    };
    const onAbort: Waiter = (reason) => {
      stopListening();
      cancel();
      reject(reason);
    };
    const cancel = start(() => {
      stopListening();
      resolve();
    });
    for (const signal of signals) if (signal) addWaiter(signal, onAbort);
  });
}

function addWaiter(signal: AbortSignal, waiter: Waiter): void {
  const waiters = waitersOn.get(signal) ?? new Set();
  if (waiters.size === 0) signal.addEventListener("abort", tellWaiters);
  waitersOn.set(signal, waiters.add(waiter));
}

function removeWaiter(signal: AbortSignal, waiter: Waiter): void {
  const waiters = waitersOn.get(signal);
  waiters?.delete(waiter);
  if (waiters?.size === 0) signal.removeEventListener("abort", tellWaiters);
}

function tellWaiters(this: AbortSignal): void {
  for (const waiter of waitersOn.get(this) ?? []) waiter(this.reason as Error);
}
