// Receives the signals that are sent to nicesleep.
import { constants } from "node:os";
import { setImmediate } from "node:timers/promises";
import { INHERITED } from "../launch/inheritance.js";
import { isEndSignal, PASSED_SIGNALS, type PassedSignal } from "./names.js";

/** What to do when a signal comes. */
export interface Reactions {
  /** For a signal that asks nicesleep to end. */
  onEnd(signal: PassedSignal): void;
  /** For SIGUSR1, SIGUSR2, and a signal that nicesleep was started to ignore, as by `nohup`. */
  onOther(signal: PassedSignal): void;
  /** Runs before Ctrl-Z stops nicesleep. It resolves to what must run after `fg` or `bg`. */
  onSuspend(): Promise<() => void>;
}

/** Listens from now on. The listeners do not keep the program alive. */
export function listen(reactions: Reactions): void {
  const isIgnored = (signal: NodeJS.Signals): boolean =>
    INHERITED.ignoredSignals.includes(constants.signals[signal]);
  for (const signal of PASSED_SIGNALS) {
    const ends = isEndSignal(signal) && !isIgnored(signal);
    process.on(signal, () => {
      reactions[ends ? "onEnd" : "onOther"](signal);
    });
  }
  if (isIgnored("SIGTSTP")) process.on("SIGTSTP", () => undefined);
  else listenForSuspension(reactions);
}

/** Getting ready to stop takes time. As in the kernel, the later of SIGTSTP and SIGCONT wins. */
function listenForSuspension(reactions: Reactions): void {
  let shouldStop = false;
  let suspension: Promise<void> | undefined;
  const onStopSignal = (): void => {
    shouldStop = true;
    suspension ??= suspend();
  };
  async function suspend(): Promise<void> {
    const onContinue = await reactions.onSuspend();
    // The event loop must first deliver a SIGCONT that has already come.
    await setImmediate();
    if (shouldStop) {
      // With no listener, the signal stops nicesleep. The call returns after `fg` or `bg`.
      process.off("SIGTSTP", onStopSignal).kill(process.pid, "SIGTSTP");
      process.on("SIGTSTP", onStopSignal);
    }
    onContinue();
    suspension = undefined;
  }
  process.on("SIGTSTP", onStopSignal).on("SIGCONT", () => {
    shouldStop = false;
  });
}
