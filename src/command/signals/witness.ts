// The command shares our process group, so that it can read the terminal. A signal sent to the
// group, as Ctrl-C is, has reached it already; one sent to us alone must be passed on. Node cannot
// tell the two apart, but a shell in the same group can: it gets only the first kind.
import { createInterface } from "node:readline";
import { startHelperShell } from "../helper-shell.js";

/** The signals that ask a program to end. */
export const END_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;

/** The signals that mean what the program makes of them. */
export const USER_SIGNALS = ["SIGUSR1", "SIGUSR2"] as const;

/** A signal that is passed on. */
export type PassedSignal = (typeof END_SIGNALS | typeof USER_SIGNALS)[number];

// A trap makes `read` fail just as the end of input does; `again` tells them apart.
const SCRIPT = `
for name in ${[...END_SIGNALS, ...USER_SIGNALS].join(" ")}; do trap "$name=yes again=yes" "\${name#SIG}"; done
while again=; do
  if read -r name; then eval "echo \\$$name; $name="; elif [ -z "$again" ]; then exit; fi
done`;

/** Knows which signals were sent to this program's whole process group. */
export class Witness {
  readonly #shell = startHelperShell("witness", SCRIPT, false);
  readonly #answers = createInterface(this.#shell.stdout)[Symbol.asyncIterator]();

  /** Whether the group got this signal since the last time of asking; false if it cannot say. */
  async saw(signal: PassedSignal): Promise<boolean> {
    this.#shell.kill("SIGCONT");
    this.#shell.stdin.write(`${signal}\n`);
    return (await this.#answers.next()).value === "yes";
  }

  /** Ends it. */
  dismiss(): void {
    this.#shell.kill("SIGKILL");
  }
}
