import { createRequire } from "node:module";
import { readArguments, USAGE } from "./arguments.js";
import { LaunchError } from "./launch/launch.js";
import { say } from "./report.js";
import { supervise } from "./run.js";

/** The status for nicesleep's own errors, as in `timeout` and `nice`. */
const FAILED = 125;

async function main(args: readonly string[]): Promise<number> {
  const request = readArguments(args);
  if (typeof request === "string") {
    const manifest = createRequire(import.meta.url)("../../package.json") as { version: string };
    console.log(request === "help" ? USAGE.trimEnd() : manifest.version);
    return 0;
  }
  if (process.platform !== "linux") throw new Error("this command works only on Linux");
  return supervise(request);
}

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  say((error as Error).message);
  process.exitCode = error instanceof LaunchError ? error.status : FAILED;
}
