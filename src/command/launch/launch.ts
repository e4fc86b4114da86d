// Gets hold of the first process of the tree: by starting it, or by finding it.
import { isUtf8 } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, closeSync, constants as fileModes, readFileSync, statSync } from "node:fs";
import { constants } from "node:os";
import { getSystemErrorMap } from "node:util";
import { quote } from "../../value/internal.js";
import { codeOf, linuxProcesses, type ProcessStat } from "../proc/proc.js";
import { invocationOf, type Inheritance } from "./inheritance.js";

/** A command that has started, and the exit status that it will have. */
export interface Command {
  readonly stat: ProcessStat;
  readonly status: Promise<number>;
}

/** A command that could not be started, with the status that shells give for it. */
export class LaunchError extends Error {
  readonly status: 126 | 127;

  constructor(command: string, cause: unknown) {
    const missing = command === "" || codeOf(cause) === "ENOENT";
    const { errno = 0, message } = cause as NodeJS.ErrnoException;
    const reason = missing ? "not found" : (getSystemErrorMap().get(errno)?.[1] ?? message);
    super(`cannot run ${quote(command)}: ${reason}`, { cause });
    this.status = missing ? 127 : 126;
  }
}

/** The exit status that stands for death by this signal. */
export function statusOfSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Throws what `execvp` would fail with, since by the time that it is called we could not tell. */
function checkRunnable(command: string): void {
  const folders = command.includes("/") ? [""] : (process.env.PATH ?? "/bin:/usr/bin").split(":");
  const errors = folders.map((folder) => {
    const path = folder === "" ? command : `${folder}/${command}`;
    try {
      accessSync(path, fileModes.X_OK);
      if (statSync(path).isFile()) return undefined;
      return Object.assign(new Error("permission denied"), { code: "EACCES" });
    } catch (error) {
      return error as Error;
    }
  });
  if (errors.includes(undefined)) return;
  const denied = errors.find((error) => codeOf(error) === "EACCES");
  throw (
    denied ??
    (command.includes("/") ? errors[0] : undefined) ??
    Object.assign(new Error(), { code: "ENOENT" })
  );
}

/** Starts a command as it would have started without us, in our own process group. */
export async function start(
  words: readonly string[],
  inheritance: Inheritance,
  variables: Record<string, string>,
): Promise<Command> {
  if (!isUtf8(readFileSync("/proc/self/cmdline"))) {
    throw new Error("an argument is not UTF-8, and Node would change it; pass it inside a script");
  }
  const [command = ""] = words;
  try {
    checkRunnable(command);
    const { args, env } = invocationOf(words, inheritance);
    const open = [0, 1, 2, ...inheritance.descriptors];
    const stdio = Array.from({ length: Math.max(...open) + 1 }, (_, fd) =>
      open.includes(fd) ? fd : "ignore",
    );
    const child = spawn("/bin/sh", args, { env: { ...env, ...variables }, stdio });
    // A lock or a pipe must be free once the command has closed it.
    inheritance.descriptors.forEach((descriptor) => {
      closeSync(descriptor);
    });
    // Node collects a child only when the event loop turns, so even a quick one is still listed.
    const stat = child.pid === undefined ? undefined : linuxProcesses.stat(child.pid);
    const status = new Promise<number>((resolve) => {
      child.on("exit", (code, signal) => {
        resolve(signal ? statusOfSignal(signal) : (code ?? 0));
      });
    });
    await once(child, "spawn");
    if (stat) return { stat, status };
    child.kill("SIGKILL");
    throw new Error("/proc does not show it, so it cannot be limited");
  } catch (error) {
    throw new LaunchError(command, error);
  }
}

/** Finds a running process that we may signal. */
export function find(pid: number): ProcessStat {
  const stat = linuxProcesses.stat(pid);
  try {
    // Signal 0 only asks. It also knows of a process that /proc hides from other users.
    process.kill(pid, 0);
  } catch (cause) {
    if (codeOf(cause) === "EPERM") {
      throw new Error(`not allowed to signal process ${pid}: it is another user's`, { cause });
    }
  }
  if (!stat || stat.state === "ended") throw new Error(`there is no process ${pid}`);
  if (stat.isThread) throw new Error(`${pid} is a thread; give the pid of its process`);
  return stat;
}
