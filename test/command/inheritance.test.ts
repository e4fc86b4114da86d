// What a command inherits when the built nicesleep starts it.
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { scratchFolder, start } from "../support/child.js";
import { announced, MAIN, nicesleep, shell } from "../support/command.js";
import { needs } from "../support/needs.js";

describe.runIf(process.platform === "linux")(
  "the command starts as it would have without nicesleep",
  () => {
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
      ["", "0000000000000000"],
    ])("with the signals ignored by %j", async (prepare, mask) => {
      expect(await both(prepare, "grep SigIgn /proc/self/status")).toContain(mask);
    });

    test("with its descriptors, and no others", async () => {
      const prepare = "exec 3<&0 9>&1 10>&1 16>&2 200>&1;";
      const open = (await both(prepare, "ls -v /proc/self/fd")).split("\n");
      expect(open).toEqual(expect.arrayContaining(["3", "9", "10", "16", "200"]));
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

    test.each([
      [18, 100_000],
      [15_000, 100],
    ])("with %d variables of %d bytes", async (count, size) => {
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
        ["/bin/sh -c 'echo ran'", '"$0" -l 100 -- echo ran'].map(
          (command) => shell(`${prepare} ${command}`, { cwd: scratchFolder() }).done,
        ),
      );
      expect([limited.stdout, limited.stderr.split("\n").length]).toEqual([
        "ran\n",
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

      test("messages from a parent reach the command", async () => {
        const echo = 'process.once("message", (text) => process.send(text))';
        const stdio = ["pipe", "pipe", "pipe", "ipc"];
        const run = start(MAIN, ["-l", "100", "node", "-e", echo], { stdio });
        run.send("hello");
        expect((await once(run, "message"))[0]).toBe("hello");
      });

      test.each(["project", "my project"])(
        "but Plug'n'Play in %j loads nicesleep too",
        async (name) => {
          const folder = join(scratchFolder(), name);
          mkdirSync(folder);
          const files = [".pnp.cjs", ".pnp.loader.mjs", "job.cjs"].map((file) =>
            join(folder, file),
          );
          for (const file of files) {
            writeFileSync(
              file,
              `process.getBuiltinModule("fs").writeSync(1, "${basename(file)} ");`,
            );
          }
          // As Yarn writes them: a path is in quotes only if it has a space.
          const [pnp, , job] = files.map((file) => (file.includes(" ") ? `"${file}"` : file));
          const NODE_OPTIONS = `--require ${pnp} --experimental-loader ${pathToFileURL(files[1])} --require ${job}`;
          const { stdout } = await start(MAIN, ["-l", "100", "true"], { env: { NODE_OPTIONS } })
            .done;
          expect(new Set(stdout.trim().split(" "))).toEqual(
            new Set([".pnp.cjs", ".pnp.loader.mjs"]),
          );
        },
      );
    });
  },
);
