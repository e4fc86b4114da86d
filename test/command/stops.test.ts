// nicesleep resumes only what it has stopped.
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { reread, send } from "../../src/command/proc/proc.js";
import { start } from "../support/child.js";
import { announced, attachedAndPaused, becomes, BUSY, childrenOf } from "../support/command.js";
import { describeOnLinux, MAIN, nicesleep, stateOf, track } from "../support/command.js";

const signal = (id, name) => send(id, name);

/** A job that is never paused. Job control gives it a group in which SIGTSTP can stop it. */
async function family() {
  const job = ["--max-load", "1e6", "sh", "-c", "sleep 100 & echo $PPID $$ $!; wait"];
  return announced(
    start("bash", ["-c", 'set -m; "$@" & read -r', "bash", MAIN, ...job], { detached: true }),
  );
}

/** Waits for nicesleep to take some steps. Each ends in a read of /proc, so it counts those. */
async function severalSteps({ pid }) {
  for (let step = 0; step < 3; step++) {
    await setTimeout(300);
    const before = readsOf(pid);
    await expect.poll(() => readsOf(pid)).toBeGreaterThan(before);
  }
}

const readsOf = (pid) => Number(/syscr: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, "utf8"))[1]);

describeOnLinux("a process that somebody else stops stays stopped", () => {
  test.each(["before", "after"])("if that was %s SIGTSTP to nicesleep", async (when) => {
    const [limiter, command, child] = await family();
    if (when === "before") signal(child, "SIGSTOP");
    if (when === "before") await becomes(child, "stopped");
    signal(limiter, "SIGTSTP");
    for (const id of [limiter, command, child]) await becomes(id, "stopped");
    if (when === "after") signal(child, "SIGSTOP");
    signal(limiter, "SIGCONT");
    // Children are resumed first, so the child's turn has passed by then.
    await becomes(command, "running");
    expect(stateOf(child)).toBe("stopped");
  });

  test("but SIGCONT to nicesleep alone undoes Ctrl-Z", async () => {
    const ids = await family();
    process.kill(-ids[0].pid, "SIGTSTP");
    for (const id of ids) await becomes(id, "stopped");
    signal(ids[0], "SIGCONT");
    for (const id of ids) await becomes(id, "running");
  });

  test("if that was during a pause", async () => {
    const [run, target] = await attachedAndPaused();
    await severalSteps(run);
    signal(target, "SIGSTOP");
    run.kill("SIGTERM");
    await run.done;
    expect(stateOf(target)).toBe("stopped");
  });

  test("if nicesleep, which has paused it before, is killed", async () => {
    const script = `trap 'exec sleep 100' USR1; ${BUSY}`;
    const target = track(start("sh", ["-c", script]).pid);
    const run = nicesleep("-l", "20", "-p", String(target.pid));
    await becomes(target, "stopped");
    signal(target, "SIGUSR1");
    // Once it is idle and its debt is paid, no pause can coincide with the test's SIGSTOP.
    const isIdle = { name: "sleep", isBusy: false, isDetained: false, state: "running" };
    await expect.poll(() => reread(target)).toMatchObject(isIdle);
    await severalSteps(run);
    await becomes(target, "running");
    signal(target, "SIGSTOP");
    await becomes(target, "stopped");
    await severalSteps(run);
    const [watchdog] = childrenOf(run.pid);
    run.kill("SIGKILL");
    await becomes(watchdog, "ended");
    expect(stateOf(target)).toBe("stopped");
  });
});
