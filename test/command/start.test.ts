// Signals that come while the command is being launched.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, start } from "../support/child.js";
import { becomes, describeOnLinux, MAIN, track } from "../support/command.js";

/** Each is a function that nicesleep calls on the way, and a test for the call that is meant. */
const MOMENTS = {
  "as the witness starts": ["children", "spawn", `args[1].includes("witness")`],
  "as env is tried out": ["children", "spawnSync", "true"],
  "before the fork": ["Worker.prototype", "postMessage", "true"],
  "after the fork": ["process", "on", `args[0] === "SIGHUP"`],
  "once it listens": ["Atomics", "store", "true"],
};

/** Runs nicesleep in a process group of its own. At the moment, it signals the group or itself. */
function signalledAt(moment, signal, isForGroup = true) {
  const [owner, name, isMeant] = MOMENTS[moment];
  const hook = join(scratchFolder(), "hook.cjs");
  writeFileSync(
    hook,
    `const children = require("node:child_process"), { Worker } = require("node:worker_threads");
    const real = ${owner}.${name};
    let isSent = false;
    ${owner}.${name} = function (...args) {
      if (!isSent && ${isMeant}) isSent = process.kill(${isForGroup ? "-" : ""}process.pid, "${signal}");
      return real.apply(this, args);
    };`,
  );
  const command = ["bash", "-c", "echo started; sleep 0.3; echo finished"];
  const args = ["-r", hook, MAIN, "-l", "100", "--", ...command];
  return start(process.execPath, args, { detached: true });
}

describeOnLinux("a signal during the launch", () => {
  test.each(Object.keys(MOMENTS))(
    "Ctrl-C %s ends both, and the command never runs",
    async (moment) => {
      const ending = await signalledAt(moment, "SIGINT").done;
      expect(ending).toEqual({ code: null, signal: "SIGINT", stdout: "", stderr: "" });
    },
  );

  test.each([
    ["SIGTERM", "before the fork", true],
    ["SIGHUP", "before the fork", true],
    ["SIGTERM", "after the fork", false],
    ["SIGKILL", "after the fork", false],
  ])("%s %s leaves no command behind", async (signal, moment, isForGroup) => {
    expect(await signalledAt(moment, signal, isForGroup).done).toMatchObject({
      signal,
      stdout: "",
    });
  });

  test("a stop of the group only puts the command off", async () => {
    const run = signalledAt("after the fork", "SIGSTOP");
    await becomes(track(run.pid), "stopped");
    process.kill(-run.pid, "SIGCONT");
    expect(await run.done).toMatchObject({ code: 0, stdout: "started\nfinished\n" });
  });
});
