// What a test may need beyond Node. Without it the test is skipped and says why, unless
// TIMEVALUE_NO_SKIPS is set, as .ci/run sets it; then it fails.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Some builds of Node, which share the system's libuv, do not let root become another user. */
export const PLAIN_USER = "a way to run as a plain user";

/** For /proc, and so for the command. */
export const LINUX = "Linux";

/** On Windows a signal from a process ends its target at once, and there are no native timers. */
export const SIGNALS = "Unix signals";

/**
 * The tests use each program as on Unix, with socket files and signals, so Windows' builds do not
 * count.
 */
const isUnix = process.platform !== "win32";

/** Whether this machine has one of the above, "root", a Perl module, or a program on its PATH. */
function has(need) {
  if (!isUnix) return false;
  if (need === SIGNALS) return true;
  if (need === LINUX) return process.platform === "linux";
  if (need === "root") return process.getuid?.() === 0;
  if (need === PLAIN_USER) {
    return (
      !has("root") || spawnSync(process.execPath, ["-e", "process.setuid(65534)"]).status === 0
    );
  }
  if (need.includes("::")) return spawnSync("perl", [`-M${need}`, "-e", "1"]).status === 0;
  return process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, need)));
}

const said = new Set();

/** Goes on only if all of these are there. */
export function needs({ skip }, ...wanted) {
  const missing = wanted.filter((need) => !has(need));
  if (missing.length === 0) return;
  const why = isUnix ? "which this machine or its PATH lacks" : "and does not run on Windows";
  const reason = `needs ${missing.join(" and ")}, ${why}`;
  if (process.env.TIMEVALUE_NO_SKIPS) throw new Error(`This test ${reason}`);
  // Vitest's default report counts skipped tests, and leaves their reasons out.
  if (!said.has(reason)) process.stderr.write(`Skipping what ${reason}\n`);
  said.add(reason);
  skip(reason);
}
