// The shell and `env` that stand between nicesleep and the command.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { invocationOf } from "../../src/command/launch/invocation.js";
import { launch } from "../../src/command/launch/launch.js";
import { describeOnLinux, track } from "../support/command.js";

vi.mock("node:child_process", { spy: true });

const NAMES = ["PLAIN", "db.password", "__proto__", "PWD", "SHELLOPTS", "RANDOM", "caf\xe9"];
const VALUES = ["hush", "hush 'a' \"b\" ${C} \\n #\n", "hush\xe9\n"];

const inheritanceOf = (environment) => ({
  ignoredSignals: [1],
  descriptors: [],
  closed: [],
  resourceLimits: [],
  readEnvironment: () => environment,
});
const environmentsOf = VALUES.map((value) => NAMES.map((name) => `${name}=${value}`));

describeOnLinux("variables", () => {
  test.each(["/bin/sh", "/bin/bash"])("pass through %s unchanged and unprinted", (shell) => {
    for (const environment of [[], ["SHELLOPTS=xtrace"], ...environmentsOf]) {
      const { args, env } = invocationOf(
        ["/bin/cat", "/proc/self/environ"],
        inheritanceOf(environment),
      );
      const { stdout, stderr } = spawnSync(shell, args, { env, argv0: "sh", encoding: "latin1" });
      expect([stdout.split("\0").sort(), stderr]).toEqual([["", ...environment].sort(), ""]);
    }
  });

  test("are never in the arguments of the shell or of env", (context) => {
    for (const environment of environmentsOf) {
      const { args, env, showsValues } = invocationOf(["true"], inheritanceOf(environment));
      context.skip(showsValues, "this env has no -S");
      const echoed = args.map((arg) => arg.replace("exec /usr/bin/env", "echo"));
      const { stdout } = spawnSync("/bin/sh", echoed, { env, encoding: "latin1" });
      expect(stdout).toMatch(/ true\n$/);
      expect(args.join() + stdout).not.toContain("hush");
    }
  });

  test("are out of view before the first pause, where env has no -S", async () => {
    for (const environment of environmentsOf) {
      spawnSync.mockReturnValueOnce({ stdout: "" });
      const { stat } = await launch(["/bin/sleep", "100"], inheritanceOf(environment), {});
      track(stat.pid);
      const read = (file) => readFileSync(`/proc/${stat.pid}/${file}`, "latin1").split("\0");
      expect(read("cmdline")).toEqual(["/bin/sleep", "100", ""]);
      await expect.poll(() => read("environ").sort()).toEqual(["", ...environment].sort());
    }
  });
});
