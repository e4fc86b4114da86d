// The built command, on real processes that these tests start.
import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reread, send } from "../../src/command/proc/proc.js";
import { ROOT, runModule, scratchFolder, start } from "../support/child.js";
import {
  announced,
  attachedAndPaused,
  becomes,
  BUSY,
  childrenOf,
  MAIN,
} from "../support/command.js";
import {
  describeOnLinux,
  nicesleep,
  pausedCommand,
  stateOf,
  TINY,
  track,
} from "../support/command.js";
import { needs, PLAIN_USER } from "../support/needs.js";

describeOnLinux("nicesleep", () => {
  test.each([
    [["true"], 0, ""],
    [["sh", "-c", "exit 7"], 7, ""],
    [["sh", "-c", "kill -USR2 $$"], 140, ""],
    [["no-such-program"], 127, expect.stringMatching(/no-such-program.*No such file.*\n$/)],
    [["no=such"], 127, expect.stringMatching(/no=such.*No such file.*\n$/)],
    [[""], 127, expect.stringMatching(/No such file.*\n$/)],
    [["./LICENSE"], 126, expect.stringMatching(/LICENSE.*Permission denied\n$/)],
    [["./src"], 126, expect.stringMatching(/src.*Permission denied\n$/)],
    [["./LICENSE/x"], 126, expect.stringMatching(/LICENSE\/x.*Not a directory\n$/)],
  ])("%j gives status %d", async (command, code, stderr) => {
    const result = await start("env", ["LC_ALL=C", MAIN, "-l", "50", "--", ...command], {
      detached: true,
    }).done;
    expect(result).toEqual({ code, signal: null, stdout: "", stderr });
  });

  test("streams and arguments reach the command untouched", async () => {
    const words = ["", "a b", "$HOME;*", "--env-file=x", "-l", "é\n"];
    const script = 'cat; printf "[%s]" "$@"; echo oops >&2';
    const run = nicesleep("-l", "50", "--", "sh", "-c", script, "sh", ...words);
    run.stdin.end("input");
    const stdout = `input${words.map((word) => `[${word}]`).join("")}`;
    expect(await run.done).toMatchObject({ code: 0, stdout, stderr: "oops\n" });
  });

  test("--help, --version, --verbose and --nice", async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect((await start(MAIN, ["--help"]).done).stdout).toMatch(/^Usage: nicesleep/);
    expect((await nicesleep("--version").done).stdout).toBe(`${version}\n`);
    const { stdout, stderr } = await nicesleep("-vn19", "--max-load", "1e6", "nice").done;
    expect(stdout).toBe("19\n");
    expect(stderr).toMatch(/^nicesleep: [\d.]+ s of CPU in [\d.]+ s \([\d.]+%\), paused 0.00 s\n$/);
  });

  test("its own errors get one line and status 125, and start nothing", async () => {
    const gone = start("true", []);
    await gone.done;
    const [node] = await announced(
      start(process.execPath, ["-e", "process.stdin.resume(); console.log(`${process.pid}`)"]),
    );
    const thread = readdirSync(`/proc/${node.pid}/task`).find((id) => Number(id) !== node.pid);
    const raw = `exec "$0" "$1" -l 5 -- echo "$(printf '\\351')"`;
    const elsewhere = `Object.defineProperty(process, "platform", { value: "darwin" });
      process.argv = ["", "", "-l", "5", "echo"]; await import(${JSON.stringify(MAIN)});`;
    for (const [done, message] of [
      [nicesleep("-l", "0", "echo", "started").done, "must be above 0"],
      [nicesleep("-l", "5", "-p", String(gone.pid)).done, `there is no process ${gone.pid}`],
      [nicesleep("-l", "100", "-p", thread).done, "is a thread"],
      [start("sh", ["-c", raw, process.execPath, MAIN]).done, "not UTF-8"],
      [runModule(elsewhere), "works only on Linux"],
    ]) {
      const stderr = expect.stringMatching(`^nicesleep: .*${message}.*\n$`);
      expect(await done).toMatchObject({ code: 125, stdout: "", stderr });
    }
  });

  test("a forbidden process is told from a missing one", async (context) => {
    needs(context, "root", PLAIN_USER);
    const target = track(start("sleep", ["100"]).pid);
    // The program loads first, since that user may not be able to read it.
    const { code, stderr } = await runModule(`
      process.argv = ["", "", "-l", "5", "-p", "${target.pid}"];
      process.argv.slice = (from) => (process.setuid(65534), [...process.argv].slice(from));
      await import(${JSON.stringify(MAIN)});`);
    expect([code, stderr]).toEqual([125, expect.stringContaining("not allowed to signal process")]);
  });

  test("the tree uses no more than about its share, short-lived children included", async () => {
    const script = `i=0; while [ $i -lt 30 ]; do i=$((i+1))
      sh -c 'n=0; while [ $n -lt 10000 ]; do n=$((n+1)); done'; done; times`;
    const began = performance.now();
    const { stdout } = await nicesleep("-l", "20", "--", "sh", "-c", script).done;
    const cpu = [...stdout.matchAll(/m([\d.]+)s/g)].reduce(
      (sum, [, part]) => sum + Number(part),
      0,
    );
    expect(cpu).toBeGreaterThan(0);
    // The last slice, at most 150 ms, goes unpaid.
    expect((performance.now() - began) / 1000).toBeGreaterThan((cpu - 0.2) * 4);
  });

  test.runIf(existsSync("/proc/pressure/cpu"))(
    "a load limit that is not met lets it run",
    async () => {
      expect((await nicesleep("--max-pressure", "100%", "sleep", "0.1").done).code).toBe(0);
    },
  );

  describe("leaves nothing stopped", () => {
    test.each([
      ["SIGHUP", 129],
      ["SIGINT", 130],
      ["SIGTERM", 143],
    ])("%s ends a paused command, and only resumes an attached one", async (signal, code) => {
      const [run, command] = await pausedCommand(`echo $$; ${BUSY}`);
      const [attached, target] = await attachedAndPaused();
      run.kill(signal);
      attached.kill(signal);
      expect((await run.done).code).toBe(code);
      expect(await attached.done).toMatchObject(signal === "SIGINT" ? { signal } : { code });
      expect([stateOf(command), stateOf(target)]).toEqual(["ended", "running"]);
    });

    test("after SIGKILL during a pause, whatever the process is called", async () => {
      const program = join(scratchFolder(), "a) T 1 (\n* b)");
      copyFileSync("/bin/sh", program);
      const [attached, target] = await attachedAndPaused(program);
      const [run, ...tree] = await pausedCommand(`(${BUSY}) & echo $$ $!; wait`);
      const helpers = [...childrenOf(attached.pid), ...childrenOf(run.pid)];
      process.kill(-attached.pid, "SIGKILL");
      run.kill("SIGKILL");
      for (const id of [target, ...tree]) await becomes(id, "running");
      for (const id of helpers) if (id.pid !== tree[0].pid) await becomes(id, "ended");
    });

    test("after SIGKILL, even if the watchdog was killed before", async () => {
      const [run, target] = await attachedAndPaused();
      const [watchdog] = childrenOf(run.pid);
      send(watchdog, "SIGKILL");
      const helpers = () => childrenOf(run.pid).filter(({ pid }) => pid !== watchdog.pid);
      await expect.poll(helpers).toHaveLength(1);
      // Once it has paused the target again, it has told the new watchdog.
      send(target, "SIGCONT");
      await becomes(target, "stopped");
      run.kill("SIGKILL");
      await becomes(target, "running");
    });

    test("after SIGKILL to every process that has its name", async () => {
      const [run, target] = await attachedAndPaused();
      // Stopped, it cannot start another watchdog.
      run.kill("SIGSTOP");
      for (const id of childrenOf(run.pid)) {
        const words = readFileSync(`/proc/${id.pid}/cmdline`, "utf8");
        if (/nicesleep|timevalue|node/.test(words)) send(id, "SIGKILL");
      }
      run.kill("SIGKILL");
      await becomes(target, "running");
    });

    test("when the command ends during a pause and a child lives on", async () => {
      const [run, command, child] = await pausedCommand(`(${BUSY}) >&- 2>&- & echo $$ $!; wait`);
      send(command, "SIGKILL");
      expect([(await run.done).code, stateOf(child)]).toEqual([137, "running"]);
    });

    test("an attached process is reniced, and its end ends nicesleep", async () => {
      const [run, target] = await attachedAndPaused("sh", "-n", "19");
      expect(getPriority(target.pid)).toBe(19);
      send(target, "SIGKILL");
      expect(await run.done).toMatchObject({ code: 0, stderr: "" });
    });

    test.each(["attached", "started"])(
      "while it is suspended, if %s, but for its own job",
      async (how) => {
        const other = how === "attached" && track(start("sh", ["-c", BUSY]).pid);
        const words = [
          process.execPath,
          MAIN,
          ...TINY,
          ...(other ? ["-p", other.pid] : ["sh", "-c", BUSY]),
        ];
        // Job control puts it in a group that is not orphaned, in which SIGTSTP can stop it.
        const script = 'set -m; "$@" & echo $!; read -r';
        const [limiter] = await announced(
          start("bash", ["-c", script, "bash", ...words], { detached: true }),
        );
        const command = () => childrenOf(limiter.pid).find(({ state }) => state === "stopped");
        if (!other) await expect.poll(command).toBeDefined();
        const target = other || track(command().pid);
        await becomes(target, "stopped");
        send(limiter, "SIGTSTP");
        await becomes(limiter, "stopped");
        await becomes(target, other ? "running" : "stopped");
        const ticks = () => reread(target).ownTicks;
        const before = ticks();
        send(limiter, "SIGCONT");
        await expect.poll(ticks).toBeGreaterThan(before);
        await becomes(target, "stopped");
      },
    );
  });

  test.each([
    ["nicesleep alone", 1],
    ["its whole group", -1],
  ])("a signal to %s reaches the command once", async (_, sign) => {
    const script = `for (const name of ["SIGINT", "SIGHUP"]) process.on(name, () => console.log(name));
      process.on("SIGTERM", () => setTimeout(() => process.exit(9), 100));
      setInterval(() => {}, 1000); console.log(process.pid);`;
    const run = nicesleep("-l", "100", "--", process.execPath, "-e", script);
    await announced(run);
    for (const signal of ["SIGINT", "SIGHUP"]) {
      process.kill(sign * run.pid, signal);
      await expect.poll(() => run.output.stdout).toContain(signal);
    }
    run.kill("SIGTERM");
    const { code, stdout } = await run.done;
    expect([code, stdout.split("\n").slice(1)]).toEqual([9, ["SIGINT", "SIGHUP", ""]]);
  });
});
