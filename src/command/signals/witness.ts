// The command shares nicesleep's process group, so that it can read the terminal. A signal sent to
// the group, such as Ctrl-C, has already reached the command. A signal sent to nicesleep alone must
// be passed on. Node cannot tell the two apart. A shell in the same group can, because it gets only
// the first kind. That shell is the witness.
import { createInterface } from "node:readline";
import { TimeValue } from "../../value/index.js";
import { startHelperShell } from "../helper-shell.js";
import { waitFor } from "../proc/poll.js";
import { linuxProcesses } from "../proc/proc.js";
import { PASSED_SIGNALS, type PassedSignal } from "./names.js";

// It reads the name of a signal, and answers "yes" or an empty line. A trap makes `read` fail just
// as the end of input does, and `again` tells the two apart.
const SCRIPT = `
for name in ${PASSED_SIGNALS.join(" ")}; do trap "$name=yes again=yes" "\${name#SIG}"; done
while again=; do
  if read -r name; then eval "echo \\$$name; $name="; elif [ -z "$again" ]; then exit; fi
done`;

/** Knows which signals were sent to nicesleep's whole process group. */
export class Witness {
  readonly #shell = startHelperShell("witness", SCRIPT);
  readonly #answers = createInterface(this.#shell.stdout)[Symbol.asyncIterator]();
  readonly #everSeen = new Set<PassedSignal>();

  /** Resolves once the shell has set its traps. Before that, a signal would kill it. */
  async ready(): Promise<void> {
    await this.takeSighting("SIGINT");
  }

  /** Whether the group got this signal since the last call. It is false if the shell was killed. */
  async takeSighting(signal: PassedSignal): Promise<boolean> {
    this.#shell.kill("SIGCONT");
    this.#shell.stdin.write(`${signal}\n`);
    const isSeen = (await this.#answers.next()).value === "yes";
    if (isSeen) this.#everSeen.add(signal);
    return isSeen;
  }

  /** Whether the group got this signal at any time. Call it only once the command has ended. */
  async everSaw(signal: PassedSignal): Promise<boolean> {
    return (await this.takeSighting(signal)) || this.#everSeen.has(signal);
  }

  /** Whether the group was stopped since the last call, as by Ctrl-Z. That stops the shell too. */
  takeStop(): boolean {
    const shell = linuxProcesses.stat(this.#shell.pid ?? 0);
    if (!shell) return false;
    // It acts on a signal only once it has a CPU, however long that takes.
    waitFor(shell, ({ isBusy }) => !isBusy, TimeValue.MAX);
    const isStopped = linuxProcesses.stat(shell.pid)?.state === "stopped";
    this.#shell.kill("SIGCONT");
    return isStopped;
  }

  /** Ends the shell. */
  dismiss(): void {
    this.#shell.kill("SIGKILL");
  }
}
