import { spawn, type ChildProcessByStdio } from "node:child_process";
import type { Readable, Writable } from "node:stream";

/** A small script that runs beside this program and talks to it in lines. */
export type HelperShell = ChildProcessByStdio<Writable, Readable, null>;

const running = new Set<number>();

/** Whether this is the pid of one of these shells. */
export function isHelperShell(pid: number): boolean {
  return running.has(pid);
}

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
  const { pid } = shell;
  if (pid === undefined) throw new Error(`cannot start /bin/sh for the ${name}`);
  running.add(pid);
  shell.on("close", () => running.delete(pid));
  shell.stdin.on("error", () => undefined);
  return shell;
}
