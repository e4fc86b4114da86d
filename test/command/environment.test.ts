// The command gets every variable as it was, and no other, whatever its name and its value.
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { invocationOf } from "../../src/command/launch/invocation.js";
import { describeOnLinux, shell } from "../support/command.js";
import { needs } from "../support/needs.js";
import { scaled } from "../support/scale.js";

const OUR_NAMES = `NICESLEEP NICESLEEP_STARTED NICESLEEP_START NICESLEEP_START_ NICESLEEP_START_0
  NICESLEEP_START_1 NICESLEEP_START_2 NICESLEEP_START_3 _nicesleep _nicesleep_copy
  _nicesleep_piece`.split(/\s+/);
const SHELL_NAMES = `_ BASH BASHPID BASH_COMMAND BASH_EXECUTION_STRING BASH_SUBSHELL BASH_VERSINFO
  ENV HOME IFS LINENO OLDPWD PPID PS1 PS4 PWD RANDOM SHLVL UID __proto__ 0 -i`.split(/\s+/);
/** front.sh keeps these from Node. */
const NODE_NAMES = ["LANG", "NODE_OPTIONS", "NODE_DEBUG", "NODE_CHANNEL_FD", "NODE_V8_COVERAGE"];
/** Some values of these make a shell complain as it starts, before any line of front.sh. */
const TOUCHY_NAMES = ["BASH_COMPAT", "BASH_XTRACEFD", "LC_ALL", "OPTIND", "SHELLOPTS", "PATH"];

/** Text with one character for each byte. */
const bytes = fc.string({ unit: fc.integer({ min: 1, max: 255 }).map(String.fromCharCode) });
const values = fc.oneof(
  bytes,
  fc.string({ unit: fc.constantFrom(..."a '\"\\$#={}\n", "${NICESLEEP_START_0}", "\xc3\xa9") }),
  fc.constantFrom("", "QT0x", "SigIgn: 00000000ffffffff -n 5 fd/7 closed:1 pieces:1"),
);

function environments(knownNames) {
  const names = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...knownNames) },
    fc.stringMatching(/^[a-z_]\w*$/),
    bytes.filter((name) => /^[^=]+$/.test(name)),
  );
  return fc
    .uniqueArray(fc.tuple(names, values), {
      selector: ([name]) => name,
      maxLength: 40,
      size: "max",
    })
    .map((pairs) => pairs.map((pair) => pair.join("=")));
}

const entriesOf = (text) => text.split("\0").filter(Boolean).sort();

/** Node passes only UTF-8 to a child, so bash spells out the bytes. */
const quoted = (text) =>
  `$'${Buffer.from(text, "latin1").toString("hex").replace(/../g, "\\x$&")}'`;

describeOnLinux("the environment", () => {
  test.for([
    ["/bin/sh", NODE_NAMES],
    ["bash --posix", NODE_NAMES],
    ["node", []],
  ])("is unchanged if %s runs the program", async ([runner, moreNames], context) => {
    needs(context, "bash");
    const property = fc.asyncProperty(
      environments([...OUR_NAMES, ...SHELL_NAMES, ...moreNames]),
      async (variables) => {
        const environment = [`PATH=${process.env.PATH}`, ...variables];
        const start = `env -i -- ${environment.map(quoted).join(" ")} ${runner} "$0" -l 100 --`;
        const { stdout, stderr } = await shell(`${start} base64 /proc/self/environ`).done;
        const received = entriesOf(Buffer.from(stdout, "base64").toString("latin1"));
        expect([received, stderr]).toEqual([environment.sort(), ""]);
      },
    );
    // Each run starts Node, so there are few, and shrinking a failure would take minutes.
    await fc.assert(property, {
      numRuns: Number(process.env.RUNS ?? scaled(20, 5)),
      endOnFailure: true,
    });
  });

  test.for(["sh", "bash"])("passes unchanged through %s and env", (program, context) => {
    needs(context, program);
    const names = [...OUR_NAMES, ...SHELL_NAMES, ...NODE_NAMES, ...TOUCHY_NAMES];
    const path = spawnSync("sh", ["-c", `command -v ${program}`], {
      encoding: "utf8",
    }).stdout.trim();
    const property = fc.property(environments(names), (environment) => {
      const { args, env } = invocationOf(["/bin/cat", "/proc/self/environ"], {
        ignoredSignals: [],
        resourceLimits: [],
        readEnvironment: () => environment,
      });
      const { stdout, stderr } = spawnSync(path, args, { env, argv0: "sh", encoding: "latin1" });
      expect([entriesOf(stdout), stderr]).toEqual([environment.toSorted(), ""]);
    });
    fc.assert(property, { numRuns: Number(process.env.RUNS ?? scaled(100, 25)) });
  });

  test.each(OUR_NAMES)("keeps %s, even beside a large variable", async (name) => {
    const env = { [name]: "QT0x", LARGE: "x".repeat(120_000) };
    const { stdout, stderr } = await shell(`"$0" -l 100 -- printenv ${name}`, { env }).done;
    expect([stdout, stderr]).toEqual(["QT0x\n", ""]);
  });

  test("keeps a variable that has the name of the marker for daemons", async () => {
    const script = 'exec env NICESLEEP_$$=mine "$0" -l 100 -- printenv NICESLEEP_$$';
    expect((await shell(script, { env: { TIMEVALUE_NATIVE: "0" } }).done).stdout).toBe("mine\n");
  });
});
