// `nicesleep -- COMMAND`: starts a command and limits it.
import { nice } from "../nicesleep/index.js";
import type { Request } from "./arguments.js";
import { Job, type JobContext } from "./job.js";
import { launch } from "./launch/launch.js";
import { becomeReaper } from "./launch/reaper.js";
import { Spawner, type Ending } from "./launch/spawner.js";
import { listen } from "./signals/listen.js";
import { statusOfSignal } from "./signals/names.js";
import { passOn, wake } from "./signals/pass-on.js";
import { Witness } from "./signals/witness.js";
import { releaseInputAndOutput } from "./stdio.js";

/** Runs the command under the limits. Resolves to the way in which nicesleep should end. */
export async function run(
  words: readonly string[],
  request: Request,
  context: JobContext,
): Promise<Ending> {
  // The command inherits the priority, so even its first child gets it.
  nice(request.priority);
  // The thread starts while koffi loads.
  const starting = Spawner.start();
  const reaper = becomeReaper();
  const spawner = await starting;
  const witness = new Witness();
  try {
    await witness.ready();
    const command = await launch(words, spawner, reaper);
    releaseInputAndOutput();
    const job = new Job(command.stat, { ...context, reaper });
    let hasCommandEnded = false;
    void command.ending.then(() => {
      hasCommandEnded = true;
      if (!request.wait) job.end();
    });
    // Until here, a signal ends nicesleep, and the command never runs. From here, the command's
    // process and the witness both exist, so a signal that the witness sees has reached both.
    listen({
      onEnd(signal) {
        // With no command left to get the signal, it ends the wait for the descendants.
        if (hasCommandEnded) job.end();
        job.release();
        void passOn(signal, command.stat, witness).then(() => {
          wake(command.stat);
        });
      },
      onOther(signal) {
        job.interruptPause();
        void passOn(signal, command.stat, witness);
      },
      onSuspend: () => job.suspendAll(witness.takeStop()),
    });
    spawner.letRun();
    await job.run(request);
    const ending = await command.ending;
    if (typeof ending === "number") return ending;
    // After Ctrl-C, a shell leaves its loop or script only if its child was killed by the SIGINT.
    return ending === "SIGINT" && (await witness.everSaw(ending)) ? ending : statusOfSignal(ending);
  } finally {
    witness.dismiss();
  }
}
