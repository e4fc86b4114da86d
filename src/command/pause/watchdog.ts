// SIGKILL runs no handler. So a shell in a session of its own is told which processes may be
// stopped, and resumes them when its pipe closes, which the kernel sees to however we end.
import { startHelperShell, type HelperShell } from "../helper-shell.js";
import type { ProcessId } from "../proc/proc.js";

// Each line is a whole list of pid:startTime. In a stat file, whose process name may hold line
// ends, the start time is the 20th field after the last parenthesis.
const SCRIPT = `
trap '' HUP INT QUIT TERM
while read -r line; do held=$line; done
for entry in $held; do
  stat=
  while read -r line; do stat=$line; done < "/proc/\${entry%:*}/stat"
  set -- \${stat##*)}
  if [ "\${20}" = "\${entry#*:}" ]; then kill -s CONT "\${entry%:*}"; fi
done`;

/** Resumes the processes that it was told of, if this program dies before `dismiss`. */
export class Watchdog {
  #entries = new Set<string>();
  #shell: HelperShell = this.#start();

  /** Whether it now knows of all of these. Until it does, they must not be stopped. */
  guard(parentsFirst: readonly ProcessId[]): boolean {
    const entries = parentsFirst.map(({ pid, startTime }) => `${pid}:${startTime}`);
    if (this.#shell.stdin.writableLength > 0) return false;
    if (!entries.every((entry) => this.#entries.has(entry))) {
      this.#entries = new Set(entries);
      this.#tell();
    }
    return this.#shell.stdin.writable && this.#shell.stdin.writableLength === 0;
  }

  /** Ends it, when nothing is stopped any more. */
  dismiss(): void {
    this.#shell.removeAllListeners("exit").kill("SIGKILL");
  }

  #start(): HelperShell {
    return startHelperShell("watchdog", SCRIPT, true).on("exit", () => {
      this.#shell = this.#start();
      this.#tell();
    });
  }

  /** Children go first, so that no parent wakes to find one stopped. */
  #tell(): void {
    this.#shell.stdin.write(`${[...this.#entries].reverse().join(" ")}\n`);
  }
}
