// The nicesleep command. It limits a "tree": one process, called the root, and all its descendants.
import { createRequire } from "node:module";
import { readArguments, USAGE, type Request } from "./arguments.js";
import { attach } from "./attach.js";
import type { Ending } from "./launch/spawner.js";
import { inspect } from "./node-util.js";
import { limitsOf } from "./pause/limits.js";
import { Watchdog } from "./pause/watchdog.js";
import { say, warnOnce } from "./report.js";
import { run } from "./run.js";
import { statusOfSignal } from "./signals/names.js";
import { protectStdio } from "./stdio.js";

/** The exit status for nicesleep's own errors, as in `timeout` and `nice`. */
const FAILED = 125;

async function main(args: readonly string[]): Promise<Ending> {
  const request = readArguments(args);
  if (typeof request !== "string") return limit(request);
  const manifest = createRequire(import.meta.url)("../../package.json") as { version: string };
  console.log(request === "help" ? USAGE : manifest.version);
  return 0;
}

async function limit(request: Request): Promise<Ending> {
  if (process.platform !== "linux") throw new Error("this command works only on Linux");
  const { target } = request;
  const context = {
    limits: limitsOf(request),
    warn: warnOnce(request.quiet),
    watchdog: new Watchdog(),
  };
  try {
    if (typeof target === "number") return await attach(target, request, context);
    return await run(target, request, context);
  } finally {
    context.watchdog.dismiss();
  }
}

function dieOf(signal: NodeJS.Signals): void {
  // The first process of a container cannot kill itself, so it exits with this status.
  process.exitCode = statusOfSignal(signal);
  process.removeAllListeners(signal).kill(process.pid, signal);
}

protectStdio();
// Node would print this only after the `exit` event, when standard error is closed.
process.on("uncaughtException", (error) => {
  say(inspect(error));
  process.exit(FAILED);
});

try {
  const ending = await main(process.argv.slice(2));
  if (typeof ending === "number") process.exitCode = ending;
  else dieOf(ending);
} catch (error) {
  say((error as Error).message);
  process.exitCode = FAILED;
}
