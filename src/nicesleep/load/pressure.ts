import { nodeFor } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { oneOf, unsupported } from "../../value/internal.js";
import { findOwnCgroup } from "./cgroup.js";
import { shareOfTime } from "./share-of-time.js";

/**
 * Makes a load function from Linux's pressure stall data: the share, 0 to 1, of the time since its
 * last reading in which a task waited for a CPU. Without that data it is ERR_UNSUPPORTED.
 */
export function cpuPressure(scope: "host" | "cgroup" = "host"): () => number {
  oneOf("The scope", scope, ["host", "cgroup"]);
  const node = nodeFor("CPU pressure");
  try {
    const path = scope === "host" ? "/proc/pressure/cpu" : `${findOwnCgroup(node)}/cpu.pressure`;
    return shareOfTime(() => readStalled(node, path));
  } catch (cause) {
    const reason = (cause as Error).message;
    throw unsupported(`Cannot read the ${scope}'s CPU pressure (${reason}); use loadAverage`, {
      cause,
    });
  }
}

function readStalled(node: NodeJS.Process, path: string): TimeValue {
  const { readFileSync } = node.getBuiltinModule("node:fs");
  const micros = /^some .*\btotal=(\d+)/m.exec(readFileSync(path, "utf8"))?.[1];
  if (micros === undefined) throw new Error(`${path} has no "some" line with a total`);
  return TimeValue.fromMicros(micros);
}
