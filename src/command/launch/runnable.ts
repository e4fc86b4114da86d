// Whether a command can be run. It is checked beforehand, because the `env` that runs the command
// would report a failure in its own name.
import { accessSync, constants, statSync } from "node:fs";
import { quote } from "../../value/internal.js";
import { getSystemErrorMap } from "../node-util.js";

/** A command that could not be started, with the exit status that shells give for that. */
export class LaunchError extends Error {
  readonly status: 126 | 127;

  constructor(command: string, reason: string) {
    super(`cannot run ${quote(command)}: ${reason}`);
    this.status = reason === NOT_FOUND ? 127 : 126;
  }
}

const [NOT_FOUND, DENIED] = ["not found", "permission denied"];

/** The reason for a LaunchError, from the error of a system call. */
export function reasonOf(error: unknown): string {
  const { code, errno = 0, message } = error as NodeJS.ErrnoException;
  return code === "ENOENT" ? NOT_FOUND : (getSystemErrorMap().get(errno)?.[1] ?? message);
}

/** Throws a LaunchError if `execvp` would not find the command, or may not run it. */
export function checkRunnable(command: string): void {
  const obstacle = command === "" || command.includes("/") ? obstacleAt(command) : search(command);
  if (obstacle) throw new LaunchError(command, obstacle);
}

function search(command: string): string | undefined {
  const folders = (process.env.PATH ?? "/bin:/usr/bin").split(":");
  const obstacles = folders.map((folder) => obstacleAt(`${folder || "."}/${command}`));
  if (obstacles.includes(undefined)) return undefined;
  return obstacles.includes(DENIED) ? DENIED : NOT_FOUND;
}

function obstacleAt(path: string): string | undefined {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile() ? undefined : DENIED;
  } catch (error) {
    return reasonOf(error);
  }
}
