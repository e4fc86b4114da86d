import { spawn, type ChildProcessByStdio, type IOType } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { INHERITED } from "./launch/inheritance.js";

/** A small shell script that runs beside nicesleep, and exchanges lines of text with it. */
export type HelperShell = ChildProcessByStdio<Writable, Readable, null>;

const running = new Set<number>();

/** Whether this is the pid of a helper shell. */
export function isHelperShell(pid: number): boolean {
  return running.has(pid);
}

/**
 * Starts a script in /bin/sh, which is far lighter than a second Node. `ps` shows the name. It must
 * not contain "nicesleep", or `pkill -f nicesleep` would kill the shell.
 */
export function startHelperShell(
  name: string,
  script: string,
  { detached = false } = {},
): HelperShell {
  const stdio: IOType[] = ["pipe", "pipe", "ignore"];
  // The shell must not keep these open. Node cannot close a descriptor for a child, but it can put
  // an unused pipe in its place.
  for (const descriptor of INHERITED.descriptors) stdio[descriptor] = "pipe";
  const options = { cwd: "/", env: {}, detached, stdio: [...stdio] };
  const shell = spawn("/bin/sh", ["-c", script, name], options) as HelperShell;
  // A failed start shows as a missing pid, and a broken pipe shows as the shell's exit.
  shell.on("error", () => undefined);
  const { pid } = shell;
  if (pid === undefined) throw new Error(`cannot start /bin/sh for the ${name}`);
  running.add(pid);
  shell.on("close", () => running.delete(pid));
  shell.stdin.on("error", () => undefined);
  return shell;
}
