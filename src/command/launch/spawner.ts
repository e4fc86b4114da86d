// Node collects a child as soon as it ends, and takes death by a real-time signal for exit status 0.
// The true status can be read only before that. So the child is started by a second thread, which
// then sleeps, and collects nothing until it is told to.
import type { SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { Worker } from "node:worker_threads";

/** How a process ends: with an exit status, or killed by a signal. */
export type Ending = number | NodeJS.Signals;

type Call = [program: string, args: readonly string[], options: SpawnOptions];

/** All that the thread does. It runs from its text, so it can use nothing else in this file. */
function thread(): void {
  const { spawn } = process.getBuiltinModule("node:child_process");
  const threads = process.getBuiltinModule("node:worker_threads");
  const [mayRun, mayCollect] = threads.workerData as [Int32Array, Int32Array];
  threads.parentPort?.postMessage("ready");
  threads.parentPort?.once("message", (call: Call) => {
    const child = spawn(...call);
    // The child's `error` event then ends the thread.
    if (child.pid === undefined) return;
    threads.parentPort?.postMessage(child.pid);
    Atomics.wait(mayRun, 0, 0);
    // The write fails if a signal has killed the child meanwhile.
    child.stdin?.on("error", () => undefined).end("\n");
    Atomics.wait(mayCollect, 0, 0);
    child.on("exit", (code, signal) => threads.parentPort?.postMessage(signal ?? code));
  });
}

/** Starts one child, which stays in /proc after its end until `collect` is called. */
export class Spawner {
  // Each of these holds 0 until the thread may go on.
  readonly #mayRun = new Int32Array(new SharedArrayBuffer(4));
  readonly #mayCollect = new Int32Array(new SharedArrayBuffer(4));
  // The two flags keep the thread's streams apart from nicesleep's own.
  readonly #thread = new Worker(`(${thread.toString()})()`, {
    eval: true,
    workerData: [this.#mayRun, this.#mayCollect],
    execArgv: [],
    env: {},
    stdout: true,
    stderr: true,
    // By default it reserves 512 MB of addresses for code, which `ulimit -v` counts.
    resourceLimits: { codeRangeSizeMb: 4 },
  });

  /** Resolves once `spawn` can act without delay. */
  static async start(): Promise<Spawner> {
    const goBack = leaveDeletedFolder();
    const spawner = new Spawner();
    await once(spawner.#thread, "message");
    goBack?.();
    spawner.#thread.unref();
    return spawner;
  }

  /** Resolves to the pid. */
  async spawn(...call: Call): Promise<number> {
    this.#thread.ref();
    this.#thread.postMessage(call);
    return ((await once(this.#thread, "message")) as [number])[0];
  }

  /** Writes a line to the child's standard input, if that is a pipe. */
  letRun(): void {
    raise(this.#mayRun);
  }

  /** Lets Node collect the child. Resolves to the ending as Node sees it. */
  async collect(): Promise<Ending> {
    this.letRun();
    raise(this.#mayCollect);
    return ((await once(this.#thread, "message")) as [Ending])[0];
  }
}

/**
 * Node cannot start a thread in a working directory that was deleted. In that case this goes to the
 * root, and returns a function that goes back.
 */
function leaveDeletedFolder(): (() => void) | undefined {
  try {
    process.cwd();
    return undefined;
  } catch {
    const folder = openSync(".", "r");
    process.chdir("/");
    return () => {
      process.chdir(`/proc/self/fd/${folder}`);
      closeSync(folder);
    };
  }
}

function raise(flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
}
