// The built command around programs that do not take kindly to it.
import { once } from "node:events";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reread, send } from "../../src/command/proc/proc.js";
import { scratchFolder, start } from "../support/child.js";
import { announced, attachedAndPaused, becomes, BUSY, childrenOf } from "../support/command.js";
import {
  describeOnLinux,
  inTmux,
  MAIN,
  nicesleep,
  pausedCommand,
  shell,
  stateOf,
  TINY,
  track,
} from "../support/command.js";
import { needs } from "../support/needs.js";
import { scaled } from "../support/scale.js";

/** A fixed amount of work, of about 0.1 s. */
const BURN = "n=0; while [ $n -lt 60000 ]; do n=$((n+1)); done";

const oneWarning = (words) => expect.stringMatching(`^nicesleep: .*${words}.*\n$`);

describeOnLinux("nicesleep", () => {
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
        send(child, "SIGKILL");
        expect((await su.done).code).toBe(137);
      },
    );
  });

  describe("signals no parent of an attached process:", () => {
    test.each(["SIGTERM", "SIGKILL"])(
      "one that is stopped stays so, even after %s",
      async (signal) => {
        const script = start("sh", ["-c", `(${BUSY}) & echo $$ $!; wait`]);
        const [parent, child] = await announced(script);
        const run = nicesleep("-l", "10", "-p", String(child.pid));
        await becomes(child, "stopped");
        send(parent, "SIGSTOP");
        await expect
          .poll(() => run.output.stderr)
          .toEqual(oneWarning(`parent process ${parent.pid} is stopped`));
        const [watchdog] = childrenOf(run.pid);
        run.kill(signal);
        await run.done;
        await becomes(watchdog, "ended");
        expect([stateOf(parent), stateOf(child)]).toEqual(["stopped", "running"]);
      },
    );

    test.for([
      ["runuser", "-u", "root", "--"],
      ["nsenter", "--pid=/proc/self/ns/pid"],
    ])("except %s, which would stop itself and hang", async ([program, ...args], context) => {
      needs(context, "root", program);
      const { code } = await start(program, [...args, "true"]).done;
      context.skip(code !== 0, `${program} is not allowed here`);
      const mirror = start(program, [...args, "sh", "-c", `echo $$ $PPID; ${BUSY}`]);
      const [child, parent] = await announced(mirror);
      const run = nicesleep(...TINY, "-p", String(child.pid));
      await becomes(child, "stopped");
      run.kill();
      expect([(await run.done).stderr, stateOf(parent)]).toEqual(["", "running"]);
    });
  });

  describe("ends a shell's loop on Ctrl-C", () => {
    const loop = (job) =>
      `for round in a b c; do "$0" -l 25 -- sh -c '${job}'; echo "status $?"; done`;
    const SLEEP = "echo $$; exec sleep 100";

    test("in a script", async () => {
      const run = shell(loop(SLEEP));
      await announced(run);
      process.kill(-run.pid, "SIGINT");
      expect(await run.done).toMatchObject({
        signal: "SIGINT",
        stdout: expect.stringMatching(/^\d+\n$/),
      });
    });

    test("with -p", async () => {
      const target = track(start("sh", ["-c", BUSY]).pid);
      const run = shell(`for round in a b; do "$0" -l 1 -p ${target.pid}; echo on; done`);
      await becomes(target, "stopped");
      process.kill(-run.pid, "SIGINT");
      expect(await run.done).toMatchObject({ signal: "SIGINT", stdout: "" });
    });

    test("at a terminal", async (context) => {
      const { type, press, screen } = await inTmux(context, ["bash", "--norc", "-i"]);
      await type(loop("echo round $$; exec sleep 100").replace("$0", MAIN));
      await expect.poll(screen).toMatch(/round \d/);
      await press("C-c");
      await type('echo "prompt $?"');
      await expect.poll(screen).toMatch(/(prompt|status) \d/);
      expect((await screen()).match(/(round|status|prompt) \d+/g).slice(1)).toEqual(["prompt 130"]);
    });

    test.each([
      ["handles it", 'trap "exit 130" INT; echo $$; read line', "SIGINT", 130],
      ["dies of another signal", SLEEP, "SIGTERM", 143],
    ])("but only exits if the command %s", async (_, script, signal, code) => {
      const run = nicesleep("-l", "25", "--", "sh", "-c", script);
      await announced(run);
      process.kill(-run.pid, signal);
      expect(await run.done).toMatchObject({ code, signal: null });
    });

    test("but not if only the command got the SIGINT", async () => {
      expect((await shell(loop("kill -INT $$")).done).stdout).toBe("status 130\n".repeat(3));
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
      send(daemon, "SIGKILL");
      expect((await run.done).code).toBe(5);
    });

    test.for([
      [
        "a daemon that forks as it starts",
        scaled(10, 3),
        `setsid -f sh -c '(sleep .15; : > "$0") &' "$0"`,
      ],
      [
        "a chain of 1,500 forks",
        1,
        `perl -e 'fork and exit for 1 .. 1500; open F, ">", shift' "$0"`,
      ],
    ])("--wait stays for %s", async ([, rounds, script], context) => {
      needs(context, "setsid", "perl");
      for (let round = 0; round < rounds; round++) {
        const file = join(scratchFolder(), "finished");
        await once(limited("-wl", "100", "--", "sh", "-c", script, file), "exit");
        expect(existsSync(file)).toBe(true);
      }
    });

    test("--wait does not stay for a child that nicesleep got from its caller", async () => {
      const script = 'sleep 1000 >&- 2>&- & echo $!; sleep 0.05; exec "$0" -wl 100 -- true';
      const run = shell(script, { env: { TIMEVALUE_NATIVE: native } });
      const [stranger] = await announced(run);
      expect([(await run.done).code, stateOf(stranger)]).toEqual([0, "running"]);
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
    expect(reread(orphan).parent).toBe(run.pid);
    send(orphan, "SIGKILL");
    await expect.poll(() => reread(orphan)).toBeUndefined();
    run.stdin.end("\n");
    expect((await run.done).code).toBe(0);
  });

  describe("warns once", () => {
    test("that tmux resumes a pane's own command, and does not call that paused", async (context) => {
      const { pane } = await inTmux(context, ["sh", "-c", BUSY]);
      const run = nicesleep("-vl", "10", "-p", String(pane.pid));
      await expect.poll(() => run.output.stderr).toEqual(oneWarning("keeps resuming"));
      const { ownTicks } = reread(pane);
      await expect.poll(() => reread(pane).ownTicks).toBeGreaterThan(ownTicks + 100);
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
      // The job must outlast several samples, as any one of them can fall between two children.
      const script = `$SIG{CHLD} = "IGNORE"; $| = 1;
        for (1 .. ${scaled(120, 80)}) { fork or do { $n++ while $n < 2e5; open F, "/proc/self/schedstat"; print <F>; exit }; wait }`;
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
