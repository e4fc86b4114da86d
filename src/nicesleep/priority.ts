import { nodeFor } from "../hires/internal.js";
import { integerIn } from "../value/internal.js";

/**
 * Gets or sets the priority of this process, from −20 (first) to 19 (last); 20 means 19. Returns the
 * priority in effect. Unlike C's `nice`, it takes the priority itself and not a change. It throws if
 * the system refuses, as for a lower number without privileges, or if it may not list the threads.
 */
export function nice(priority?: number): number {
  const node = nodeFor("The priority");
  if (priority !== undefined) setPriority(node.pid, readPriority(priority));
  return node.getBuiltinModule("node:os").getPriority(node.pid);
}

/** Checks a priority, and turns 20 into 19. */
export function readPriority(priority: unknown): number {
  return Math.min(integerIn("The priority", priority, -20, 20), 19);
}

/** Sets the priority of every thread of a process. A process or thread that has ended is no error. */
export function setPriority(pid: number, priority: number): void {
  const node = nodeFor("The priority");
  for (const id of threadsOf(node, pid)) {
    try {
      node.getBuiltinModule("node:os").setPriority(id, priority);
    } catch (cause) {
      const code = (cause as { info?: { code?: string } }).info?.code;
      if (code === "ESRCH") continue;
      const message = `Not allowed to set the priority of process ${pid} to ${priority}`;
      const remedy = "without privileges, only your own processes can be set, and only higher";
      throw Object.assign(new Error(`${message}: ${remedy}`, { cause }), { code });
    }
  }
}

/** The ids that together have a process's priority. Linux keeps one priority for each thread. */
function threadsOf(node: NodeJS.Process, pid: number): number[] {
  if (node.platform !== "linux") return [pid];
  const folder = `/proc/${pid === node.pid ? "self" : pid}/task`;
  try {
    return node.getBuiltinModule("node:fs").readdirSync(folder).map(Number);
  } catch (cause) {
    // Another process has ended or is another user's. The attempt to set it will tell which.
    if (pid !== node.pid) return [pid];
    const message = `Cannot set the priority of every thread without reading ${folder}`;
    const remedy = `under --permission, add --allow-fs-read=${folder}; in Deno, add --allow-all`;
    const { code } = cause as { code?: string };
    throw Object.assign(new Error(`${message}; ${remedy}`, { cause }), { code });
  }
}
