// The shell and `env` that stand between nicesleep and the command.
import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { invocationOf } from "../../src/command/launch/invocation.js";
import { scratchFolder, start } from "../support/child.js";
import { describeOnLinux, MAIN } from "../support/command.js";
import { needs } from "../support/needs.js";

const SHELL_NAMES = `PLAIN __proto__ PWD OLDPWD PATH PS1 IFS RANDOM LINENO LANG BASH_ENV
  NICESLEEP_START NICESLEEP_START_0 NICESLEEP_START_1`.split(/\s+/);
const ODD_NAMES = ["db.password", "caf\xe9", "BASH_FUNC_f%%"];
const VALUES = ["hush", "hush 'a' \"b\" ${C} \\n #\n", "hush\xe9\n"];

const pathOf = (program) =>
  spawnSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).stdout.trim();

/** A link to the program, under the name by which BusyBox and bash know what to be. */
function linkAs(name, program) {
  const link = join(scratchFolder(), name);
  symlinkSync(pathOf(program), link);
  return link;
}

/** The environment that a command gets, and all the arguments that `ps` could show on the way. */
function pass(environment, shellProgram, envProgram) {
  const tools = { shell: linkAs("sh", shellProgram), env: linkAs("env", envProgram) };
  const inheritance = {
    ignoredSignals: [1],
    resourceLimits: [],
    readEnvironment: () => environment,
  };
  const probe = ["/bin/cat", "/proc/self/environ"];
  const { shell, args, env } = invocationOf(probe, inheritance, "", tools);
  const run = (words) => spawnSync(shell, words, { env, encoding: "latin1" });
  const { stdout, stderr } = run(args);
  const ofEnv = run(args.map((arg) => arg.replace(`exec ${tools.env}`, "echo"))).stdout;
  expect([stderr, ofEnv]).toEqual(["", expect.stringMatching(/environ\n$/)]);
  return { received: stdout.split("\0").slice(0, -1).sort(), shown: args.join() + ofEnv };
}

describeOnLinux("variables", () => {
  test.for([
    ["sh", "env", [...SHELL_NAMES, ...ODD_NAMES, "SHELLOPTS"]],
    ["bash", "env", [...SHELL_NAMES, ...ODD_NAMES, "SHELLOPTS"]],
    ["busybox", "env", [...SHELL_NAMES, ...ODD_NAMES, "SHELLOPTS"]],
    ["busybox", "busybox", [...SHELL_NAMES, "SHELLOPTS"]],
    ["bash", "busybox", ["PLAIN", "PATH", "PWD", "LANG"]],
  ])("pass through %s and %s unchanged and unseen", ([shell, env, names], context) => {
    needs(context, shell, env);
    const full = VALUES.map((value) => ["SHLVL=3", "_=/x", ...names.map((n) => `${n}=${value}`)]);
    for (const environment of [[], ...full]) {
      const { received, shown } = pass(environment, shell, env);
      expect(received).toEqual(environment.toSorted());
      expect(shown).not.toContain("hush");
    }
  });

  test("with odd names pass without env -S, through a shell that keeps them", (context) => {
    needs(context, "bash", "busybox");
    const environment = ["a-b=hush $(x) '\n", "caf\xc3\xa9=hush\xc3\xa9", "db.password=hush"];
    const { received, shown } = pass(environment, "bash", "busybox");
    expect(received).toEqual(environment);
    expect(shown).not.toContain("hush");
  });

  test.for([
    ["dash", "hush"],
    ["bash", "hush\xe9"],
  ])(
    "that only an argument of BusyBox's env could carry past %s are named",
    ([shell, value], context) => {
      needs(context, shell, "busybox");
      const environment = ["A", "db.password", "a-b"].map((name) => `${name}=${value}`);
      expect(() => pass(environment, shell, "busybox")).toThrow(
        /^this system's env cannot pass on "db.password", "a-b" unseen(?!.*hush)/,
      );
    },
  );
});

describeOnLinux("where the system's tools are BusyBox", () => {
  /** Runs the built command in a mount namespace of its own, in which BusyBox has taken their place. */
  async function run(context, env, ...words) {
    needs(context, "busybox", "unshare");
    const { code } = await start("unshare", ["-rm", "true"]).done;
    context.skip(code !== 0, "a mount namespace is not allowed here");
    const script = `for tool in /bin/sh /usr/bin/env /usr/bin/base64 /bin/grep /usr/bin/tr /bin/cat; do
      mount --bind ${pathOf("busybox")} $tool || exit; done; exec env -i "$@"`;
    const line = [`PATH=${process.env.PATH}`, ...env, MAIN, "-l", "100", "--", ...words];
    return start("unshare", ["-rm", "bash", "-c", script, "bash", ...line]).done;
  }

  test("the command gets its environment as it was", async (context) => {
    const env = ["LANG=C.UTF-8", "PS1=a b", "SHLVL=7", "TOKEN=x\ny"];
    const { code, stdout, stderr } = await run(context, env, "cat", "/proc/self/environ");
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout.split("\0").sort()).toEqual(["", `PATH=${process.env.PATH}`, ...env].sort());
  });

  test("a variable that cannot stay unseen gives status 125", async (context) => {
    // Some builds of BusyBox's shell let the name through, but Node cannot pass this value.
    const env = ["sh", "-c", `exec env "$(printf 'db.password=hush\\351')" "$0" "$@"`];
    expect(await run(context, env, "echo", "started")).toMatchObject({
      code: 125,
      stdout: "",
      stderr: expect.stringMatching(/^nicesleep: [^\n]*"db.password"(?!.*hush).*\n$/),
    });
  });

  test("a real-time signal shows in the status", async (context) => {
    expect((await run(context, [], "sh", "-c", "kill -40 $$")).code).toBe(168);
  });
});
