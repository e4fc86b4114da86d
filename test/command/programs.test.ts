// The built command around programs that do not take kindly to it.
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { linuxProcesses, reread, send } from "../../src/command/proc/proc.js";
import { scratchFolder, start } from "../support/child.js";
import { announced, attachedAndPaused, becomes, BUSY, childrenOf } from "../support/command.js";
import { MAIN, nicesleep, pausedCommand, stateOf, TINY, track } from "../support/command.js";
import { needs } from "../support/needs.js";

/** A fixed amount of work, of about 0.1 s. */
const BURN = "n=0; while [ $n -lt 60000 ]; do n=$((n+1)); done";

/** Runs a script in bash, where `$0` is the command. */
const shell = (script, options) =>
  start("bash", ["-c", script, MAIN], { detached: true, ...options });

const oneWarning = (words) => expect.stringMatching(`^nicesleep: .*${words}.*\n$`);

/** A tmux server of its own with one pane, and the process in that. */
async function inTmux(context, command) {
  needs(context, "tmux");
  const socket = join(scratchFolder(), "socket");
  start("tmux", ["-S", socket, "-f", "/dev/null", "-D"]);
  const tmux = async (...args) => (await start("tmux", ["-N", "-S", socket, ...args]).done).stdout;
  await expect.poll(() => tmux("display", "-p", "up")).toBe("up\n");
  const pane = track(await tmux("new", "-dP", "-F", "#{pane_pid}", ...command));
  return { pane, type: (line) => tmux("send-keys", line, "Enter") };
}

describe.runIf(process.platform === "linux")("nicesleep", () => {
  describe("hangs nothing", () => {
    test("su finishes, ten times in ten", async (context) => {
      needs(context, "root", "su");
      const runs = Array.from(
        { length: 10 },
        () =>
          nicesleep("-l", "10", "--", "su", "root", "-s", "/bin/sh", "-c", `${BURN}; exit 3`).done,
      );
      expect(await Promise.all(runs)).toMatchObject(Array(10).fill({ code: 3, stderr: "" }));
    });

    test("script finishes, ten times in ten, and the looser limit is said once", async (context) => {
      needs(context, "script");
      const cwd = scratchFolder();
      writeFileSync(join(cwd, "busy"), "");
      const burn = "while [ -e busy ]; do :; done; exit 3";
      const words = ["-l", "1", "--", "script", "-qec", burn, "/dev/null"];
      const runs = Array.from({ length: 10 }, () =>
        start(MAIN, words, { cwd, env: { SHELL: "/bin/sh" } }),
      );
      const warning = oneWarning("runs without a limit");
      for (const { output } of runs) await expect.poll(() => output.stderr).toEqual(warning);
      rmSync(join(cwd, "busy"));
      const endings = await Promise.all(runs.map(({ done }) => done));
      expect(endings).toMatchObject(Array(10).fill({ code: 3, stderr: warning }));
    });

    test("a shell with job control never sees its job stopped", async () => {
      const script = `set -m; for round in 1 2 3 4; do sh -c '${BURN}'; echo $?; done`;
      const { stdout, stderr } = await nicesleep("-l", "20", "--", "bash", "-c", script).done;
      expect([stdout, stderr]).toEqual(["0\n0\n0\n0\n", ""]);
    });

    test.for(["SIGTERM", "SIGKILL"])(
      "attached to a child of su, %s leaves su running",
      async (signal, context) => {
        needs(context, "root", "su");
        const su = start("su", ["root", "-s", "/bin/sh", "-c", `echo $$; ${BUSY}`]);
        const [child] = await announced(su);
        const run = nicesleep(...TINY, "-p", String(child.pid));
        await becomes(child, "stopped");
        run.kill(signal);
        await becomes(child, "running");
        send(linuxProcesses, child, "SIGKILL");
        expect((await su.done).code).toBe(137);
      },
    );
  });

  describe("starts the command as it would have started", () => {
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
  });

  test.each(["USR1", "USR2"])("passes SIG%s on, and goes on limiting", async (name) => {
    const [run, command] = await pausedCommand(`trap 'echo got' ${name}; echo $$; ${BUSY}`);
    for (const [sign, times] of [
      [1, 1],
      [-1, 2],
    ]) {
      process.kill(sign * run.pid, `SIG${name}`);
      await expect.poll(() => run.output.stdout.split("got").length - 1).toBe(times);
      await becomes(command, "stopped");
    }
    const [attached, target] = await attachedAndPaused();
    attached.kill(`SIG${name}`);
    await becomes(target, "ended");
    expect([run.output.stderr, (await attached.done).code]).toEqual(["", 0]);
  });

  describe.each(["1", "0"])("with TIMEVALUE_NATIVE=%s", (native) => {
    const limited = (...args) =>
      start(MAIN, args, { detached: true, env: { TIMEVALUE_NATIVE: native } });

    test("limits a daemon, and with --wait stays for it", async (context) => {
      needs(context, "setsid");
      const run = limited(
        ...TINY,
        "-w",
        "--",
        "sh",
        "-c",
        `(setsid sh -c 'echo $$; ${BUSY}' &); exit 5`,
      );
      const [daemon] = await announced(run);
      await becomes(daemon, "stopped");
      expect(run.exitCode).toBe(null);
      send(linuxProcesses, daemon, "SIGKILL");
      expect((await run.done).code).toBe(5);
    });

    test("a signal ends that wait, and leaves the daemon running", async () => {
      const run = limited(...TINY, "-w", "--", "sh", "-c", `(${BUSY}) >&- 2>&- & echo $!; exit 5`);
      const [daemon] = await announced(run);
      await becomes(daemon, "stopped");
      await expect.poll(() => (run.kill("SIGTERM"), run.exitCode), { interval: 500 }).toBe(5);
      expect(stateOf(daemon)).toBe("running");
    });
  });

  test("collects the orphans that become its children", async () => {
    const run = nicesleep(
      "-l",
      "100",
      "--",
      "sh",
      "-c",
      "echo $(sleep 1000 >&- & echo $!); read line",
    );
    const [orphan] = await announced(run);
    expect(reread(linuxProcesses, orphan).parent).toBe(run.pid);
    send(linuxProcesses, orphan, "SIGKILL");
    await expect.poll(() => reread(linuxProcesses, orphan)).toBeUndefined();
    run.stdin.end("\n");
    expect((await run.done).code).toBe(0);
  });

  describe("warns once", () => {
    test("that tmux resumes a pane's own command, and does not call that paused", async (context) => {
      const { pane } = await inTmux(context, ["sh", "-c", BUSY]);
      const run = nicesleep("-vl", "10", "-p", String(pane.pid));
      await expect.poll(() => run.output.stderr).toEqual(oneWarning("keeps resuming"));
      const { ownTicks } = reread(linuxProcesses, pane);
      await expect
        .poll(() => reread(linuxProcesses, pane).ownTicks)
        .toBeGreaterThan(ownTicks + 100);
      run.kill();
      const [, elapsed, paused] = /^.*\n.* in (\S+) s .* paused (\S+) s\n$/.exec(
        (await run.done).stderr,
      );
      expect(elapsed - paused).toBeGreaterThan(0.9);
    });

    test.for([
      [[], oneWarning("foreground job")],
      [["-q"], ""],
    ])("of a shell's foreground job, but for %j", async ([flags, stderr], context) => {
      const { pane, type } = await inTmux(context, ["bash", "--norc", "-i"]);
      await type(`sh -c '${BUSY}'`);
      const isJob = ({ group, foregroundGroup, name }) =>
        group === foregroundGroup && name === "sh";
      await expect.poll(() => childrenOf(pane.pid).some(isJob)).toBe(true);
      const job = track(childrenOf(pane.pid).find(isJob).pid);
      const run = nicesleep(...TINY, ...flags, "-p", String(job.pid));
      await becomes(job, "stopped");
      run.kill();
      expect((await run.done).stderr).toEqual(stderr);
    });

    test("of children that vanish unreported, and still holds them back", async (context) => {
      needs(context, "perl");
      const script = `$SIG{CHLD} = "IGNORE"; $| = 1;
        for (1 .. 60) { fork or do { $n++ while $n < 2e5; open F, "/proc/self/schedstat"; print <F>; exit }; wait }`;
      const began = performance.now();
      const { stdout, stderr } = await nicesleep("-l", "10", "--", "perl", "-e", script).done;
      const cpuMs = stdout
        .trim()
        .split("\n")
        .reduce((sum, line) => sum + parseInt(line) / 1e6, 0);
      expect(stderr).toEqual(oneWarning("ignores SIGCHLD"));
      expect(performance.now() - began).toBeGreaterThan(cpuMs * 4);
    });
  });
});
