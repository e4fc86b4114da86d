// SIGKILL gives nicesleep no chance to resume anything. So nicesleep tells a shell, the watchdog,
// which processes may be stopped. When nicesleep dies, the kernel closes the pipe between the two,
// and the watchdog resumes those processes.
import { startHelperShell, type HelperShell } from "../helper-shell.js";
import type { ProcessId } from "../proc/proc.js";

// Each line of input is a complete list of pid:startTime. In /proc/PID/stat, the start time is the
// 20th field after the last parenthesis. The process name before that may contain line ends.
const SCRIPT = `
trap '' HUP INT QUIT TERM
while read -r line; do list=$line; done
for entry in $list; do
  stat=
  while read -r line; do stat=$line; done < "/proc/\${entry%:*}/stat"
  set -- \${stat##*)}
  if [ "\${20}" = "\${entry#*:}" ]; then kill -s CONT "\${entry%:*}"; fi
done`;

/** Resumes the processes that it was told of, if nicesleep dies before `dismiss`. */
export class Watchdog {
  #entries = new Set<string>();
  #shell = this.#start();

  /**
   * Tells the shell of these processes. If that is not done yet, returns false: do not stop them.
   */
  guard(parentsFirst: readonly ProcessId[]): boolean {
    const entries = parentsFirst.map(entryOf);
    if (this.#shell.stdin.writableLength > 0) return false;
    if (!entries.every((entry) => this.#entries.has(entry))) {
      this.#entries = new Set(entries);
      this.#tell();
    }
    return this.#shell.stdin.writable && this.#shell.stdin.writableLength === 0;
  }

  /** Tells the shell to leave these processes alone, until they are guarded again. */
  forget(processes: readonly ProcessId[]): void {
    const { size } = this.#entries;
    for (const id of processes) this.#entries.delete(entryOf(id));
    if (this.#entries.size < size) this.#tell();
  }

  /** Ends the shell. Call it when nothing is stopped any more. */
  dismiss(): void {
    this.#shell.removeAllListeners("exit").kill("SIGKILL");
  }

  #start(): HelperShell {
    return startHelperShell("watchdog", SCRIPT, { detached: true }).on("exit", () => {
      this.#shell = this.#start();
      this.#tell();
    });
  }

  /** Children go first, so that no parent wakes to find a child stopped. */
  #tell(): void {
    this.#shell.stdin.write(`${[...this.#entries].reverse().join(" ")}\n`);
  }
}

function entryOf({ pid, startTime }: ProcessId): string {
  return `${pid}:${startTime}`;
}
