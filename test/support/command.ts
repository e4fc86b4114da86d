// Running the built command, and keeping hold of the processes that it is given.
import { delimiter, dirname, join } from "node:path";
import { beforeEach, describe, expect, onTestFinished } from "vitest";
import { linuxProcesses, reread, send } from "../../src/command/proc/proc.js";
import { ROOT, scratchFolder, start } from "./child.js";
import { LINUX, needs } from "./needs.js";

// The command starts whichever Node is first on the PATH.
process.env.PATH = `${dirname(process.execPath)}${delimiter}${process.env.PATH}`;

export const MAIN = join(ROOT, "dist/command/main.js");
export const BUSY = "while :; do :; done";

/** A suite that is skipped, with the reason, anywhere but on Linux. */
export const describeOnLinux = (name, body) =>
  describe(name, () => {
    beforeEach((context) => needs(context, LINUX));
    body();
  });

// Each gets a process group of its own, so that a signal to the group reaches nothing else.
export const nicesleep = (...args) => start(MAIN, args, { detached: true });
export const stateOf = (id) => reread(id)?.state ?? "ended";
export const becomes = (id, state) => expect.poll(() => stateOf(id)).toBe(state);

/** Keeps hold of a process that a test has caused to start, and ends it with the test. */
export function track(pid) {
  const id = linuxProcesses.stat(Number(pid));
  onTestFinished(() => void send(id, "SIGKILL"));
  return id;
}

/** The processes whose pids a script prints on its first line. */
export async function announced({ output }) {
  await expect.poll(() => output.stdout).toContain("\n");
  return output.stdout.split("\n")[0].split(" ").map(track);
}

/** At this limit a busy process, once paused, stays so for far longer than any test. */
export const TINY = ["-l", "0.001"];

export async function pausedCommand(script) {
  const run = nicesleep(...TINY, "--", "sh", "-c", script);
  const ids = await announced(run);
  for (const id of ids) await becomes(id, "stopped");
  return [run, ...ids];
}

export async function attachedAndPaused(program = "sh", ...options) {
  const target = track(start(program, ["-c", BUSY]).pid);
  const run = nicesleep(...TINY, ...options, "-p", String(target.pid));
  await becomes(target, "stopped");
  return [run, target];
}

export const childrenOf = (pid) =>
  linuxProcesses
    .pids()
    .map(linuxProcesses.stat)
    .filter((stat) => stat?.parent === pid);

/** Runs a script in bash, where `$0` is the command. */
export const shell = (script, options) =>
  start("bash", ["-c", script, MAIN], { detached: true, ...options });

/** A tmux server of its own with one pane, and the process in that. */
export async function inTmux(context, command) {
  needs(context, "tmux");
  const socket = join(scratchFolder(), "socket");
  start("tmux", ["-S", socket, "-f", "/dev/null", "-D"]);
  const tmux = async (...args) => (await start("tmux", ["-N", "-S", socket, ...args]).done).stdout;
  await expect.poll(() => tmux("display", "-p", "up")).toBe("up\n");
  const pane = track(await tmux("new", "-dP", "-F", "#{pane_pid}", ...command));
  const press = (...keys) => tmux("send-keys", ...keys);
  return {
    pane,
    press,
    type: (line) => press(line, "Enter"),
    screen: () => tmux("capture-pane", "-pJ"),
  };
}
