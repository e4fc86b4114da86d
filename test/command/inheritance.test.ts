// What a command inherits when the built nicesleep starts it.
import { once } from "node:events";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT, scratchFolder, start } from "../support/child.js";
import { announced, describeOnLinux, MAIN, nicesleep, shell } from "../support/command.js";
import { needs } from "../support/needs.js";

describeOnLinux("the command starts as it would have without nicesleep", () => {
  /** What a probe prints with and without nicesleep in front, after the same preparation. */
  async function both(prepare, probe, options) {
    const runs = ["", '"$0" -l 100 --'].map(
      (front) => shell(`${prepare} ${front} ${probe}`, options).done,
    );
    const [bare, limited] = await Promise.all(runs);
    expect(limited).toEqual(bare);
    return bare.stdout;
  }

  test.each([
    ["trap '' HUP USR2 PIPE;", "0000000000001801"],
    ["trap '' 40 64;", "8000008000000000"],
    ["", "0000000000000000"],
  ])("with the signals ignored by %j", async (prepare, mask) => {
    expect(await both(prepare, "grep SigIgn /proc/self/status")).toContain(mask);
  });

  test("with its descriptors, and no others", async () => {
    const prepare = "exec 3<&0 9>&1 10>&1 16>&2 200>&1;";
    const open = (await both(prepare, "ls -v /proc/self/fd")).split("\n");
    expect(open).toEqual(expect.arrayContaining(["3", "9", "10", "16", "200"]));
  });

  test.each([0, 1, 2])("with descriptor %d closed", async (closed) => {
    const probe = `sh -c 'for n in 0 1 2; do [ -e /proc/self/fd/$n ] || exit 1$n; done'`;
    expect(await both("", `${probe} ${closed}>&-; echo $?`)).toBe(`1${closed}\n`);
  });

  test.each(["3 4 5 6 8", "3 4 5 6 7 8 9"])("with the descriptors %s in use", async (used) => {
    const prepare = `exec ${used.replace(/\d/g, "$&</dev/null")};`;
    const probe = "sh -c 'cat; echo error >&2; ls -v /proc/self/fd' <<< input";
    expect(await both(prepare, probe)).toMatch(/^input\n0\n1\n2\n/);
  });

  describe("and a pipe stays", () => {
    const UNBLOCK = "perl -MFcntl -e 'fcntl $_, F_SETFL, O_NONBLOCK for STDIN, STDOUT, STDERR'";
    const FLAGS = "grep -h flags /proc/self/fdinfo/[012]";

    test.for([
      ["blocking", "", FLAGS, 0],
      ["non-blocking", `${UNBLOCK};`, FLAGS, 6],
      ["as the command set it", "", UNBLOCK, 3],
    ])("%s", async ([, before, command, nonBlocking], context) => {
      needs(context, "perl");
      const flags = await both(`: | { ${before}`, `${command}; ${FLAGS}; } 2>&1 | cat`);
      expect(flags.match(/400.$/gm) ?? []).toHaveLength(nonBlocking);
    });

    test("blocking after --version", async () => {
      const { stdout } = await shell(`: | { "$0" --version; ${FLAGS}; } 2>&1 | cat`).done;
      expect(stdout).toMatch(/^[\d.]+\n(flags:\s0[01]\n){3}$/);
    });

    test("non-blocking, and the help waits for room in it", async (context) => {
      needs(context, "perl");
      const fill = `${UNBLOCK}; yes 2>/dev/null`;
      const script = `{ ${fill}; "$0" --help; } | { sleep 0.4; grep -c Usage; }`;
      expect((await shell(script).done).stdout).toBe("1\n");
    });

    test("non-blocking, and the summary waits for room in it", async (context) => {
      needs(context, "perl");
      // The reader starts a moment after the command has filled the pipe.
      const writer = `${UNBLOCK}; "$0" -vl 100 -- sh -c 'yes 2>/dev/null; : >full'`;
      const reader = "until [ -e full ]; do sleep 0.01; done; sleep 0.3; grep -c 's of CPU'";
      const run = shell(`{ ${writer}; } 2>&1 | { ${reader}; }`, { cwd: scratchFolder() });
      expect((await run.done).stdout).toBe("1\n");
    });
  });

  test("with its soft limit on files", async () => {
    expect(await both("ulimit -Sn 321;", "sh -c 'ulimit -Sn'")).toBe("321\n");
  });

  test("with every variable as it was, and none added", async () => {
    const variables = `$'LATIN=caf\\xe9\\n' a.b=1 'BASH_FUNC_f%%=() { :; }' IFS=x PWD=/no É=é BIG=$(printf %0100000d 0)`;
    const probe = `cat /proc/self/environ | tr '\\0\\n\\351' '\\n|!' | sort`;
    expect(await both(`env -i PATH="$PATH" ${variables}`, probe)).toContain("LATIN=caf!|\n");
  });

  test("even from a path with = in it, and with Node's own options", async () => {
    const path = join(scratchFolder(), "a=b");
    symlinkSync("/bin/sh", path);
    const { stdout } = await nicesleep("-l", "100", path, "-c", "echo $0", "--env-file=x").done;
    expect(stdout).toBe("--env-file=x\n");
  });

  test("so that flock and make's jobserver work", async (context) => {
    needs(context, "flock", "make");
    const makefile = 'all:\\n\\t+@"%s" -l 100 -- $(MAKE) -s inner\\ninner:\\n\\t@echo made\\n';
    const script = `"$0" -l 100 -- flock 9 9>lock && printf '${makefile}' "$0" > Makefile && make -j2`;
    expect(await shell(script, { cwd: scratchFolder() }).done).toMatchObject({
      code: 0,
      stdout: "made\n",
      stderr: "",
    });
  });

  test("and under nohup, both outlive SIGHUP", async () => {
    const run = shell(`exec nohup "$0" -l 100 -- sh -c 'echo $$; read line; exit 4'`);
    await announced(run);
    for (const sign of [1, -1]) process.kill(sign * run.pid, "SIGHUP");
    run.stdin.end("\n");
    expect((await run.done).code).toBe(4);
  });

  test.each(["ulimit -Ss 4000;", "ulimit -s 4000;"])(
    "with its stack limit after %j",
    async (prepare) => {
      expect(await both(prepare, "sh -c 'ulimit -Ss'")).toBe("4000\n");
    },
  );

  test("with an empty environment", async () => {
    // The shell needs a PATH to find this Node, so it sets one without exporting it.
    const script = `PATH='${process.env.PATH}'; . "$0"`;
    const run = start("env", ["-i", "/bin/sh", "-c", script, MAIN, "-l", "100", "/usr/bin/env"]);
    expect(await run.done).toMatchObject({ code: 0, stdout: "", stderr: "" });
  });

  test.for([
    [18, 100_000],
    [15_000, 100],
  ])("with %d variables of %d bytes", async ([count, size], context) => {
    const { code } = await shell("ulimit -Ss 24576").done;
    context.skip(code !== 0, "the hard limit on the stack is below 24 MiB");
    const env = Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`V${n}`, "x".repeat(size)]),
    );
    const probe = ["sh", "-c", `env | grep -c '^V[0-9]*=x*$'`];
    const run = start(MAIN, ["-l", "100", ...probe], { env });
    expect(await run.done).toMatchObject({ code: 0, stdout: `${count}\n`, stderr: "" });
  });

  test("and a lock on a high descriptor is free once the command has closed it", async (context) => {
    needs(context, "flock");
    const job = "exec 200>&-; flock -w 20 lock echo free";
    const script = `exec 200>lock; flock 200; exec "$0" -l 100 -- bash -c '${job}'`;
    expect((await shell(script, { cwd: scratchFolder() }).done).stdout).toBe("free\n");
  });

  test("in a deleted directory, with no more noise than any shell script makes", async () => {
    const prepare = "mkdir gone; cd gone; rmdir ../gone;";
    const [script, limited] = await Promise.all(
      ["/bin/sh -c 'echo ran'", '"$0" -l 100 -- readlink /proc/self/cwd'].map(
        (command) => shell(`${prepare} ${command}`, { cwd: scratchFolder() }).done,
      ),
    );
    expect([limited.stdout, limited.stderr.split("\n").length]).toEqual([
      expect.stringMatching(/gone \(deleted\)\n$/),
      script.stderr.split("\n").length,
    ]);
  });

  test.each(["xtrace", "noglob", "allexport:errexit:noclobber:nounset"])(
    "and prints nothing, if sh is bash and SHELLOPTS is %s",
    async (options) => {
      const probe = "readlink /proc/self/fd/7 7</dev/null";
      const run = shell(`env SHELLOPTS=${options} bash --posix "$0" -l 100 -- ${probe}`);
      expect(await run.done).toMatchObject({ code: 0, stdout: "/dev/null\n", stderr: "" });
    },
  );

  describe("and Node's settings are for the command alone:", () => {
    const node = (env, source, cwd) =>
      start(MAIN, ["-l", "100", "node", "-p", source], { cwd, env }).done;

    test("a preloaded module runs once", async () => {
      const cwd = scratchFolder();
      writeFileSync(join(cwd, "x.cjs"), 'console.log("loaded");');
      const { stdout } = await node(
        { NODE_OPTIONS: "-r ./x.cjs" },
        "process.env.NODE_OPTIONS",
        cwd,
      );
      expect(stdout).toBe("loaded\n-r ./x.cjs\n");
    });

    test("one inspector listens", async () => {
      const { stderr } = await node({ NODE_OPTIONS: "--inspect=127.0.0.1:0" }, "0");
      expect(stderr.match(/Debugger listening/g)).toHaveLength(1);
    });

    test("nicesleep prints no debugging output", async () => {
      expect((await node({ NODE_DEBUG: "child_process" }, "0")).stderr).toBe("");
    });

    test("an OpenSSL configuration that Node refuses does not stop another program", async () => {
      const env = { OPENSSL_CONF: join(scratchFolder(), "openssl.cnf") };
      writeFileSync(env.OPENSSL_CONF, "not a setting\n");
      const run = shell('"$0" -l 100 -- printenv OPENSSL_CONF', { env });
      expect(await run.done).toMatchObject({ stdout: `${env.OPENSSL_CONF}\n`, stderr: "" });
    });

    test("messages from a parent reach the command", async () => {
      const echo = 'process.once("message", (text) => process.send(text))';
      const stdio = ["pipe", "pipe", "pipe", "ipc"];
      const run = start(MAIN, ["-l", "100", "node", "-e", echo], { stdio });
      run.send("hello");
      expect((await once(run, "message"))[0]).toBe("hello");
    });

    test.each(["project", "my project"])(
      "but Yarn's Plug'n'Play in %j still starts it",
      async (name) => {
        const cwd = join(scratchFolder(), name);
        const manifestOf = (fields, dependency, path) =>
          JSON.stringify({ ...fields, dependencies: { [dependency]: `portal:${path}` } });
        const bin = "dist/command/main.js";
        cpSync(MAIN, join(cwd, "timevalue", bin));
        cpSync(join(ROOT, "node_modules/jsbi"), join(cwd, "jsbi"), { recursive: true });
        for (const [file, text] of Object.entries({
          "timevalue/package.json": manifestOf(
            { name: "timevalue", type: "module", bin: { nicesleep: bin } },
            "jsbi",
            "../jsbi",
          ),
          "package.json": manifestOf({ type: "module" }, "timevalue", "./timevalue"),
          "yarn.lock": "",
          "x.cjs": 'console.log("loaded");',
        })) {
          writeFileSync(join(cwd, file), text);
        }
        const env = {
          YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
          YARN_ENABLE_NETWORK: "0",
          YARN_ENABLE_TELEMETRY: "0",
          YARN_GLOBAL_FOLDER: scratchFolder(),
        };
        const yarn = (...args) =>
          start(join(ROOT, "node_modules/.bin/yarn"), args, { cwd, env }).done;
        expect((await yarn("install")).code).toBe(0);
        const job = "-l 100 -- echo ran";
        const ran = { code: 0, stdout: "ran\n" };
        expect(await yarn("nicesleep", ...job.split(" "))).toMatchObject(ran);
        const direct = `NODE_OPTIONS="$NODE_OPTIONS -r ./x.cjs" timevalue/${bin} ${job}`;
        expect(await yarn("exec", direct)).toMatchObject(ran);
      },
    );
  });
});
