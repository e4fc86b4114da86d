// The exit status tells how the command ended, also where Node cannot.
import { expect, test } from "vitest";
import { send } from "../../src/command/proc/proc.js";
import { start } from "../support/child.js";
import { announced, becomes, BUSY, describeOnLinux, MAIN, TINY } from "../support/command.js";
import { needs } from "../support/needs.js";

/** Makes Perl a process whose status Linux hides from root too, if root may not trace. */
const HIDDEN = "$) = 65534; $( = 65534";
const WITHOUT_PTRACE = ["--bounding-set", "-sys_ptrace"];

for (const native of ["1", "0"]) {
  describeOnLinux(`the status with TIMEVALUE_NATIVE=${native}`, () => {
    const options = { detached: true, env: { TIMEVALUE_NATIVE: native } };
    const limited = (...args) => start(MAIN, args, options);

    test.each([
      ["kill -34 $$", 162],
      ["sleep 0.3; kill -35 $$", 163],
      ["kill -64 $$", 192],
      ["kill -KILL $$", 137],
      ["exit 0", 0],
      ["exit 35", 35],
      ["exit 255", 255],
      ["(sleep 0.1; kill -40 $(exec sh -c 'echo $PPID')) & exit 0", 0],
    ])("of %j is %d, with and without --wait", async (script, code) => {
      const runs = ["-l", "-wl"].map((flags) => limited(flags, "50", "sh", "-c", script).done);
      expect(await Promise.all(runs)).toMatchObject(Array(2).fill({ code, stderr: "" }));
    });

    test("shows a real-time signal that came during a pause", async () => {
      const run = limited(...TINY, "sh", "-c", `echo $$; ${BUSY}`);
      const [command] = await announced(run);
      await becomes(command, "stopped");
      send(command, 36);
      // nicesleep may pause it again before it has had a CPU on which to act on the signal.
      await expect.poll(() => send(command, "SIGCONT")).toBe("gone");
      expect((await run.done).code).toBe(164);
    });

    test("shows a real-time signal to a program with threads", async () => {
      const run = limited("-l", "100", "node", "-e", "process.kill(process.pid, 37); for (;;);");
      expect((await run.done).code).toBe(165);
    });

    test.for([
      ["exit 7", 7],
      ["kill TERM => $$", 143],
      ...(native === "1" ? [["kill 38, $$", 166]] : []),
    ])(
      "of a program that /proc hides, as it does a setuid one, after %s",
      async ([ending, code], context) => {
        needs(context, "root", "perl", "setpriv");
        const probe = await start("setpriv", [...WITHOUT_PTRACE, "true"]).done;
        context.skip(probe.code !== 0, "setpriv is not allowed here");
        const words = [...WITHOUT_PTRACE, MAIN, "-l", "100", "perl", "-e", `${HIDDEN}; ${ending}`];
        expect((await start("setpriv", words, options).done).code).toBe(code);
      },
    );
  });
}
