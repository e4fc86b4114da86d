import { spawn, type ChildProcessByStdio } from "node:child_process";
import type { Readable, Writable } from "node:stream";

/** A small script that runs beside this program and talks to it in lines. */
export type HelperShell = ChildProcessByStdio<Writable, Readable, null>;

/** Starts a script in /bin/sh, which is far lighter than a second Node. */
export function startHelperShell(name: string, script: string, detached: boolean): HelperShell {
  const shell = spawn("/bin/sh", ["-c", script, `nicesleep-${name}`], {
    cwd: "/",
    env: {},
    detached,
    stdio: ["pipe", "pipe", "ignore"],
  });
  // A failed start shows as a missing pid, and a broken pipe as the shell's exit.
  shell.on("error", () => undefined);
  if (shell.pid === undefined) throw new Error(`cannot start /bin/sh for the ${name}`);
  shell.stdin.on("error", () => undefined);
  return shell;
}
