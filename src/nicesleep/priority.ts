import { nodeFor } from "../hires/internal.js";
import { integerIn } from "../value/internal.js";

/**
 * Reads, or sets and returns, this process's absolute priority: −20 (first) to 19 (last), and 20
 * means 19. Going back to a lower number takes privileges; without them it throws.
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

/** Sets a process's priority. Linux keeps one for each thread. One that has ended is no error. */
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

function threadsOf(node: NodeJS.Process, pid: number): number[] {
  if (node.platform !== "linux") return [pid];
  try {
    return node.getBuiltinModule("node:fs").readdirSync(`/proc/${pid}/task`).map(Number);
  } catch {
    return [pid];
  }
}
