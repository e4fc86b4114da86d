import { node } from "./platform/runtime.js";

/** Starts something that calls `done` later, never at once, and returns the way to cancel it. */
type Start = (done: () => void) => () => void;

/** The reason is passed on as it is, whether or not it is really an Error. */
type Listener = (reason: Error) => void;

// One listener serves every waiter on a signal. Node warns of a leak at the eleventh listener, and
// takes time in proportion to their number to add one.
const listenersOn = new WeakMap<AbortSignal, Set<Listener>>();

/** Throws the reason of an aborted signal. Older jsdom has no method for that. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw signal.reason;
}

/** Calls `listener` on an abort, which must not have come yet. The result stops listening. */
export function onAbort(signal: AbortSignal, listener: Listener): () => void {
  const listeners = listenersOn.get(signal) ?? new Set();
  if (listeners.size === 0) {
    // An ordinary listener would miss the abort if an earlier one called `stopImmediatePropagation`.
    // Node's helper ignores that call, and in a browser a capturing listener runs first.
    if (node) node.getBuiltinModule("node:events").addAbortListener(signal, tellListeners);
    else signal.addEventListener("abort", tellListeners, { capture: true });
  }
  listenersOn.set(signal, listeners.add(listener));
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    signal.removeEventListener("abort", tellListeners, { capture: !node });
  };
}

function tellListeners(event: Event): void {
  // In workerd, at older compatibility dates, `this` is not the signal.
  const signal = event.target as AbortSignal;
  for (const listener of listenersOn.get(signal) ?? []) listener(signal.reason as Error);
}

/** Waits for what `start` begins. An abort cancels it and rejects with the signal's reason. */
export function abortable(signal: AbortSignal | undefined, start: Start): Promise<void> {
  return new Promise((resolve, reject) => {
    throwIfAborted(signal);
    const cancel = start(() => {
      stopListening?.();
      resolve();
    });
    const stopListening =
      signal &&
      onAbort(signal, (reason) => {
        stopListening?.();
        cancel();
        reject(reason);
      });
  });
}

/** Settles as `answer` does, unless one of the signals is aborted first, or was already. */
export async function unlessAborted<Result>(
  answer: Result | Promise<Result>,
  ...signals: (AbortSignal | undefined)[]
): Promise<Result> {
  const stops: (() => void)[] = [];
  try {
    return await Promise.race([
      answer,
      new Promise<never>((_, reject) => {
        for (const signal of signals) {
          throwIfAborted(signal);
          if (signal) stops.push(onAbort(signal, reject));
        }
      }),
    ]);
  } finally {
    for (const stop of stops) stop();
  }
}
