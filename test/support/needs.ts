// What a test may need beyond Node. Without it the test is skipped and says why, unless
// TIMEVALUE_NO_SKIPS is set, as .ci/run sets it; then it fails.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Some builds of Node, which share the system's libuv, do not let root become another user. */
export const PLAIN_USER = "a way to run as a plain user";

/** Whether this machine has a program on its PATH or a Perl module, or for "root" whether the tests run as that. */
function has(need) {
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
  const reason = `needs ${missing.join(" and ")}, which this machine or its PATH lacks`;
  if (process.env.TIMEVALUE_NO_SKIPS) throw new Error(`This test ${reason}`);
  // Vitest's default report counts skipped tests, and leaves their reasons out.
  if (!said.has(reason)) process.stderr.write(`Skipping what ${reason}\n`);
  said.add(reason);
  skip(reason);
}
