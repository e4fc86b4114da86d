// The built command on a real terminal, which it must leave as the other programs set it.
import { once } from "node:events";
import { readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { linuxProcesses, reread, send } from "../../src/command/proc/proc.js";
import { scratchFolder, start } from "../support/child.js";
import { announced, becomes, BUSY, inTmux, MAIN } from "../support/command.js";
import { describeOnLinux, shell, stateOf, TINY, track } from "../support/command.js";
import { needs } from "../support/needs.js";

const LIMITED = '"$NICESLEEP" -l 25 --';
/** Never pauses the command, so no SIGCONT of nicesleep's can undo a stop. */
const UNPAUSED = '"$NICESLEEP" --max-load 1e6 --';
const SLEEP = "echo $$; exec sleep 100";

/** A terminal with an interactive bash, and `stty` as another program on it would run it. */
async function atPrompt(context) {
  const settings = [`NICESLEEP=${MAIN}`, "PS1=$ ", "HISTFILE=", "NODE_REPL_HISTORY=", "LC_ALL=C"];
  const tmux = await inTmux(context, ["env", ...settings, "bash", "--norc", "-i"]);
  const shows = (pattern) => expect.poll(tmux.screen).toMatch(pattern);
  await shows(/^\$/);
  const device = readlinkSync(`/proc/${tmux.pane.pid}/fd/0`);
  const stty = async (word) => (await start("stty", ["-F", device, word]).done).stdout.split(/\s/);
  const reaches = (mode) => expect.poll(() => stty("-a")).toContain(mode);
  /** Types a line whose command prints its pid. Returns the command and its parent. */
  async function startJob(line) {
    await tmux.type(line);
    const pid = /^(?:\$ )?(\d+) *$/m;
    await shows(pid);
    const command = track(pid.exec(await tmux.screen())[1]);
    // A daemon's parent can be a process that is not the test's, and that must not be ended.
    const isOurs = linuxProcesses.stat(command.parent)?.session === tmux.pane.pid;
    return [command, isOurs ? track(command.parent) : undefined];
  }
  return { ...tmux, shows, device, stty, reaches, startJob };
}

async function finish([command, limiter]) {
  send(command, "SIGKILL");
  await becomes(limiter, "ended");
}

describeOnLinux("on a terminal", () => {
  test("a password stays hidden when a job ends after Ctrl-Z and bg", async (context) => {
    const { startJob, press, type, shows, reaches, screen } = await atPrompt(context);
    const job = await startJob(`${LIMITED} sh -c '${SLEEP}'`);
    await press("C-z");
    await shows(/Stopped/);
    await type('bg; read -s -p "Password: " x; echo "length ${#x}"');
    await shows(/^Password:/m);
    await reaches("-echo");
    await finish(job);
    await type("secret");
    await shows(/length 6/);
    expect(await screen()).not.toContain("secret");
  });

  test("the mode that less restores is kept", async (context) => {
    needs(context, "less");
    const { press, type, shows, screen } = await atPrompt(context);
    const awaitLess = "until stty -a | grep -q -e -icanon; do sleep 0.01; done";
    await type(`m=$(stty -g); (${awaitLess}; exec ${LIMITED} seq 1000000) | LESS= less; \\`);
    await type('[ "$m" = "$(stty -g)" ]; echo "differs $?"');
    await shows(/^10$/m);
    await press("q");
    await shows(/differs \d/);
    expect(await screen()).toContain("differs 0");
  });

  test("cat keeps its echo and Ctrl-D when a background job ends", async (context) => {
    const { startJob, press, type, shows, reaches, stty } = await atPrompt(context);
    const job = await startJob(`${LIMITED} sh -c '${SLEEP}' &`);
    await reaches("-icanon");
    await type('cat; echo "status $?"');
    await reaches("icanon");
    await finish(job);
    expect(await stty("-a")).toEqual(expect.arrayContaining(["echo", "icanon"]));
    await press("hello", "Enter", "C-d");
    await shows(/hello\nhello\n.*status 0/s);
  });

  test("stty has a lasting effect, and the summary still arrives", async (context) => {
    const { type, shows, screen } = await atPrompt(context);
    await type('"$NICESLEEP" -vl 25 -- stty -echo; stty; echo "status $?"');
    await shows(/status 0/);
    expect(await screen()).toMatch(/s of CPU.*-echo\s/s);
  });

  test("a change of mode outlasts every way out", async (context) => {
    const { device, stty, reaches } = await atPrompt(context);
    await reaches("-icanon");
    const crash = 'data:text/javascript,process.on("SIGWINCH", () => { throw Error("bug") })';
    const launched = async (front = '"$0"') => {
      const run = shell(`exec ${front} -l 25 -- sh -c '${SLEEP}' <${device}`);
      return [run, ...(await announced(run))];
    };
    const attached = async () => {
      const target = track(start("sh", ["-c", BUSY]).pid);
      const run = shell(`exec "$0" ${TINY.join(" ")} -p ${target.pid} <${device}`);
      await becomes(target, "stopped");
      return [run, target];
    };
    for (const [begin, end, ending, stderr = /^$/] of [
      [launched, (run) => run.kill("SIGTERM"), [143, null]],
      [launched, (run) => process.kill(-run.pid, "SIGINT"), [null, "SIGINT"]],
      [attached, (run) => run.kill("SIGHUP"), [129, null]],
      [attached, (_, target) => send(target, "SIGKILL"), [0, null]],
      [
        () => launched(`node --import '${crash}' "$0"`),
        (run) => run.kill("SIGWINCH"),
        [125, null],
        /^nicesleep: Error: bug\n +at /,
      ],
    ]) {
      await stty("tostop");
      const [run, target] = await begin();
      await stty("-tostop");
      end(run, target);
      expect(await once(run, "exit")).toEqual(ending);
      expect(await stty("-a")).toContain("-tostop");
      await expect.poll(() => run.output.stderr).toMatch(stderr);
    }
  });

  describe("Ctrl-Z gives the prompt back", () => {
    test("the second time from Node's REPL, which stops only itself", async (context) => {
      const { startJob, press, type, shows } = await atPrompt(context);
      const job = await startJob(`${UNPAUSED} sh -c 'echo $$; exec node'`);
      await shows(/^>/m);
      await press("C-z");
      await becomes(job[0], "stopped");
      await press("C-z");
      await shows(/Stopped/);
      await type('fg; echo "status $?"');
      for (const id of job) await becomes(id, "running");
      await type("process.exit(7)");
      await shows(/status 7/);
    });

    test("only once the command has tidied up, and just once", async (context) => {
      needs(context, "perl");
      const { startJob, press, type, shows, screen } = await atPrompt(context);
      // Like an editor, it answers the signal by stopping its whole process group.
      const handler = `$SIG{TSTP} = "IGNORE"; select $x, $x, $x, 0.1; print "tidy\\n";
        kill TSTP => 0; kill STOP => $$; exit 7`.replace(/\n +/, " ");
      await startJob(`${LIMITED} perl -e '$SIG{TSTP} = sub { ${handler} }; print "$$\\n"; <>'`);
      await press("C-z");
      await shows(/Stopped/);
      expect(await screen()).toMatch(/tidy\n.*Stopped/s);
      await type('fg; echo "status $?"');
      await shows(/status \d/);
      expect(await screen()).toContain("status 7");
    });
  });

  describe("Ctrl-Z stops the whole job, and fg resumes it:", () => {
    const WORKER = `sh -c '${SLEEP}'`;

    test.for([
      ["timeout, which makes its own group", `timeout 100 ${WORKER}`],
      ["timeout inside sh", `sh -c '"$@"; :' sh timeout 100 ${WORKER}`],
      ["timeout inside bash", `bash -c '"$@"; :' bash timeout 100 ${WORKER}`],
      ["a new session", `setsid ${WORKER}`],
      ["a daemon", `sh -c 'setsid -f "$@"; read x' sh ${WORKER}`],
      ["a command that ignores the signal", `sh -c 'trap "" TSTP; ${SLEEP}'`],
    ])("%s", async ([, command], context) => {
      needs(context, "timeout", "setsid");
      const { startJob, press, type, shows, screen } = await atPrompt(context);
      const [worker] = await startJob(`${UNPAUSED} ${command}`);
      for (const round of [1, 2]) {
        await press("C-z");
        await shows(new RegExp(`(Stopped.*){${round}}`, "s"));
        await becomes(worker, "stopped");
        await type("fg");
        await becomes(worker, "running");
      }
      expect(await screen()).not.toContain("nicesleep:");
    });

    test("a busy loop under timeout, which is then limited again", async (context) => {
      needs(context, "timeout");
      const { startJob, press, type, shows, screen } = await atPrompt(context);
      const [worker] = await startJob(`${LIMITED} timeout 20 sh -c 'echo $$; ${BUSY}'`);
      const ticks = () => reread(worker).ownTicks;
      await becomes(worker, "stopped");
      await press("C-z");
      await shows(/Stopped/);
      await becomes(worker, "stopped");
      const before = ticks();
      await type("fg");
      await expect.poll(ticks).toBeGreaterThan(before);
      await becomes(worker, "stopped");
      expect(await screen()).not.toContain("nicesleep:");
    });

    test("and a script with job control still waits for its job", async (context) => {
      const { startJob, press, type, shows, screen } = await atPrompt(context);
      const script = 'set -m; ("$@"; exit 7) & wait $!';
      const [worker] = await startJob(`${UNPAUSED} bash -c '${script}' bash ${WORKER}`);
      await press("C-z");
      await shows(/Stopped/);
      await becomes(worker, "stopped");
      await type('fg; echo "status $?"');
      await becomes(worker, "running");
      send(worker, "SIGKILL");
      await shows(/status \d/);
      expect(await screen()).toContain("status 7");
    });

    test("the child of a program that is not bash, in a folder named like it", async (context) => {
      needs(context, "perl", "timeout");
      const folder = join(scratchFolder(), "bashful");
      await start("sh", ["-c", 'mkdir "$0" && cp "$(command -v timeout)" "$0"', folder]).done;
      const { startJob, press, shows } = await atPrompt(context);
      const child = `perl -e 'setpgrp; exec @ARGV' ${WORKER}`;
      const [worker] = await startJob(`${UNPAUSED} ${folder}/timeout --foreground 100 ${child}`);
      await press("C-z");
      await shows(/Stopped/);
      await becomes(worker, "stopped");
    });

    test("and a child has time to tidy up, though its parent stops at once", async (context) => {
      needs(context, "perl");
      const { startJob, press, type, shows } = await atPrompt(context);
      const handler = '$SIG{TSTP} = "IGNORE"; select $x, $x, $x, 0.1; kill STOP => $$; exit 7';
      const perl = `perl -e '$SIG{TSTP} = sub { ${handler} }; print "$$\\n"; <>'`;
      await startJob(`${UNPAUSED} sh -c '"$@"; exit $?' sh ${perl}`);
      await press("C-z");
      await shows(/Stopped/);
      await type('fg; echo "status $?"');
      await shows(/status 7/);
    });

    test.for([
      ["kill %1", "ended"],
      ["kill -9 %1", "running"],
    ])("and %s leaves nothing stopped", async ([line, state], context) => {
      needs(context, "setsid");
      const { startJob, press, type, shows } = await atPrompt(context);
      const [worker] = await startJob(`${UNPAUSED} setsid ${WORKER}`);
      await press("C-z");
      await shows(/Stopped/);
      await becomes(worker, "stopped");
      await type(line);
      await becomes(worker, state);
    });
  });

  describe("a command that makes its own group", () => {
    const READ = `sh -c 'echo $$; read x; echo "got $x"'`;

    test.for([
      ["reads", READ],
      ["sets", "sh -c 'echo $$; exec stty -echo'"],
    ])("gets one warning if it %s the terminal", async ([, command], context) => {
      needs(context, "timeout");
      const { startJob, press, type, shows, screen } = await atPrompt(context);
      const [worker] = await startJob(`${LIMITED} timeout 100 ${command}`);
      await shows(new RegExp(`process ${worker.pid} is stopped.*"timeout 30 nicesleep`));
      await press("C-c");
      await becomes(worker, "ended");
      await type('echo "status $?"');
      await shows(/status 130/);
      expect((await screen()).match(/nicesleep:/g)).toHaveLength(1);
    });

    test("gets no warning for the pauses of an inner nicesleep", async (context) => {
      needs(context, "timeout");
      const { type, shows, screen } = await atPrompt(context);
      await type(`"$NICESLEEP" -l 50 -- timeout 2 ${LIMITED} sh -c '${BUSY}'; echo "status $?"`);
      await shows(/status 124/);
      expect(await screen()).not.toContain("nicesleep:");
    });

    test("gets no warning for a stop of one process in that group", async (context) => {
      needs(context, "timeout");
      const { type, shows, screen } = await atPrompt(context);
      // A shell blocks all signals while it starts a program, so an idle process stands for the rest.
      const sleepers = "sleep 100 & idle=$!; sleep 100 &";
      const script = `${sleepers} sleep 0.1; kill -TSTP $!; sleep 0.6; kill -9 $! $idle`;
      await type(`${UNPAUSED} timeout 100 sh -c '${script}'; echo "status $?"`);
      await shows(/status 0/);
      expect(await screen()).not.toContain("nicesleep:");
    });

    describe("and does not pass signals on", () => {
      // While `system` waits, Perl ignores Ctrl-C, and relies on its child to get it too.
      const LEADER = `${UNPAUSED} perl -e 'setpgrp; system @ARGV'`;

      test.for([
        ["Ctrl-C", ({ press }) => press("C-c")],
        ["a hangup", ({ pane }) => send(pane, "SIGHUP")],
        [
          "kill %1",
          async ({ press, shows, type }) => {
            await press("C-z");
            await shows(/Stopped/);
            await type("kill %1");
          },
        ],
      ])("loses its child to %s, as without nicesleep", async ([, end], context) => {
        needs(context, "perl");
        const prompt = await atPrompt(context);
        const job = await prompt.startJob(`${LEADER} sh -c '${SLEEP}'`);
        await end(prompt);
        for (const id of job) await becomes(id, "ended");
      });

      test("loses a child that waits for the terminal to Ctrl-C", async (context) => {
        needs(context, "perl");
        const { startJob, press } = await atPrompt(context);
        const job = await startJob(`${LEADER} ${READ}`);
        for (const id of job) await becomes(id, "stopped");
        await press("C-c");
        for (const id of job) await becomes(id, "ended");
      });

      test("keeps its child if only nicesleep gets the signal", async (context) => {
        needs(context, "perl");
        const { startJob } = await atPrompt(context);
        const [child, leader] = await startJob(`${LEADER} sh -c '${SLEEP}'`);
        const limiter = track(leader.parent);
        send(limiter, "SIGTERM");
        await becomes(limiter, "ended");
        expect([stateOf(leader), stateOf(child)]).toEqual(["ended", "running"]);
      });
    });

    test("can read the terminal, if written as the warning says", async (context) => {
      needs(context, "timeout");
      const { startJob, type, shows } = await atPrompt(context);
      await startJob(`timeout 100 ${LIMITED} ${READ}`);
      await type("this");
      await shows(/got this/);
    });

    test("gets no warning as a stopped job that -p names", async (context) => {
      needs(context, "timeout");
      const { startJob, type, shows, screen } = await atPrompt(context);
      const [job] = await startJob(`${READ} &`);
      await becomes(job, "stopped");
      await type(`timeout 1 "$NICESLEEP" -l 25 -p ${job.pid}; echo "status $?"`);
      await shows(/status 124/);
      expect(await screen()).not.toContain("nicesleep:");
    });
  });

  test("fg is not lost while nicesleep waits for the command to stop", async (context) => {
    needs(context, "perl");
    const { startJob, press, type, shows } = await atPrompt(context);
    // It never stops. The first signal goes to nicesleep alone, so "asked" shows the wait has begun.
    const perl = `$SIG{TSTP} = sub { print "asked\\n" }; $SIG{CONT} = sub { exit 7 };
      print "$$\\n"; select $x, $x, $x, 0.05 for 1..2000`.replace(/\n +/, " ");
    await type(`export PERL='${perl}'`);
    const [, limiter] = await startJob(`sh -c '${UNPAUSED} perl -e "$PERL"; echo "status $?"'`);
    send(limiter, "SIGTSTP");
    await shows(/^asked/m);
    await press("C-z");
    await shows(/Stopped/);
    await type("fg");
    await shows(/status 7/);
  });

  test.for([
    ["alone", `sh -c '${SLEEP}'`],
    ["beside a process in another group", `sh -c 'timeout 5 sleep 5 & ${SLEEP}'`],
  ])("a suspended command, %s, goes on if nicesleep is killed", async ([, command], context) => {
    needs(context, "timeout");
    const { startJob } = await atPrompt(context);
    // The outer shell keeps the group from being orphaned, so the kernel resumes nothing.
    const [worker, limiter] = await startJob(`sh -c '"$@"; read x' sh ${UNPAUSED} ${command}`);
    send(limiter, "SIGTSTP");
    await becomes(limiter, "stopped");
    await becomes(worker, "stopped");
    send(limiter, "SIGKILL");
    await becomes(worker, "running");
  });

  test("a shell that ran suspend goes on after SIGCONT", async (context) => {
    const { startJob, type, shows } = await atPrompt(context);
    const [command, limiter] = await startJob(`${UNPAUSED} sh -c 'echo $$; exec bash --norc'`);
    await type("suspend; exit 7");
    await becomes(command, "stopped");
    send(command, "SIGCONT");
    await becomes(limiter, "ended");
    await type('echo "status $?"');
    await shows(/status 7/);
  });

  test.for([
    ["SIGSTOP", ""],
    ["SIGTSTP", ""],
    ["SIGTSTP", "&"],
  ])("%s to the command alone does not stop nicesleep %s", async ([signal, suffix], context) => {
    const { startJob } = await atPrompt(context);
    const [command, limiter] = await startJob(`${UNPAUSED} sh -c '${SLEEP}' ${suffix}`);
    send(command, signal);
    await becomes(command, "stopped");
    // Only a nicesleep that still runs can pass this on.
    send(limiter, "SIGUSR1");
    await expect.poll(() => hasPendingSignal(command)).toBe(true);
    expect(stateOf(limiter)).toBe("running");
    send(command, "SIGCONT");
    await becomes(limiter, "ended");
  });
});

function hasPendingSignal({ pid }) {
  return /^ShdPnd:\s*0*[^0\s]/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
}
