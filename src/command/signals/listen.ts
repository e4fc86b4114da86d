// Receives the signals that are sent to nicesleep.
import { constants } from "node:os";
import { isEndSignal, PASSED_SIGNALS, type PassedSignal } from "./names.js";

/** What to do when a signal comes. */
export interface Reactions {
  /** For a signal that asks nicesleep to end. */
  onEnd(signal: PassedSignal): void;
  /** For SIGUSR1, SIGUSR2, and a signal that nicesleep was started to ignore, as by `nohup`. */
  onOther(signal: PassedSignal): void;
  /** Runs before Ctrl-Z stops nicesleep. The function that it returns runs after `fg` or `bg`. */
  onSuspend(): (() => void) | undefined;
}

/** Listens from now on. The listeners do not keep the program alive. */
export function listen(ignoredSignals: readonly number[], reactions: Reactions): void {
  const isIgnored = (signal: NodeJS.Signals): boolean =>
    ignoredSignals.includes(constants.signals[signal]);
  for (const signal of PASSED_SIGNALS) {
    const ends = isEndSignal(signal) && !isIgnored(signal);
    process.on(signal, () => {
      reactions[ends ? "onEnd" : "onOther"](signal);
    });
  }
  const suspend = (): void => {
    const onContinue = reactions.onSuspend();
    // Only now does the listener go, so that a second SIGTSTP meanwhile is not a second stop.
    // Without it, the signal stops nicesleep. The call returns after `fg` or `bg`.
    process.off("SIGTSTP", suspend).kill(process.pid, "SIGTSTP");
    process.on("SIGTSTP", suspend);
    onContinue?.();
  };
  process.on("SIGTSTP", isIgnored("SIGTSTP") ? () => undefined : suspend);
}
