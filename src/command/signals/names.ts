// The signals that nicesleep passes on.
import { constants } from "node:os";

/** The signals that ask a program to end. */
const END_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;

/** Those, and the two signals whose meaning each program chooses. */
export const PASSED_SIGNALS = [...END_SIGNALS, "SIGUSR1", "SIGUSR2"] as const;

/** A signal that nicesleep passes on. */
export type PassedSignal = (typeof PASSED_SIGNALS)[number];

/** Whether the signal asks a program to end. */
export function isEndSignal(signal: PassedSignal): boolean {
  return END_SIGNALS.some((name) => name === signal);
}

/** The exit status that a shell reports for a process that this signal killed. */
export function statusOfSignal(signal: NodeJS.Signals | number): number {
  return 128 + (typeof signal === "number" ? signal : constants.signals[signal]);
}
