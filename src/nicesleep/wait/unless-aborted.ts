import { onAbort } from "../../hires/internal.js";

/** Settles as a store's answer does, unless one of the signals is aborted first. */
export async function unlessAborted<Result>(
  answer: Result | Promise<Result>,
  ...signals: (AbortSignal | undefined)[]
): Promise<Result> {
  const stops: (() => void)[] = [];
  const aborted = new Promise<never>((_, reject) => {
    for (const signal of signals) if (signal) stops.push(onAbort(signal, reject));
  });
  try {
    return await (stops.length > 0 ? Promise.race([answer, aborted]) : answer);
  } finally {
    for (const stop of stops) stop();
  }
}
