// If a descendant's parent ends before nicesleep has seen either of them, nothing links that orphan
// to the tree. Here are the two ways to recognize it anyway.
import { loadKoffi, mayUseNative } from "../../hires/internal.js";
import { isHelperShell } from "../helper-shell.js";
import { waitFor } from "../proc/poll.js";
import { linuxProcesses, readText, type ProcessStat } from "../proc/proc.js";

const [PR_SET_CHILD_SUBREAPER, WNOHANG] = [36, 1];

/** How the orphans of a command are recognized. */
export interface Orphans {
  /** The variables that the command must be given for this to work. */
  readonly variables: Record<string, string>;
  readonly isOurs: (stat: ProcessStat) => boolean;
  /** Collects an orphan that has ended, if nicesleep is its parent. */
  readonly collect: (stat: ProcessStat) => void;
}

/** Gets ready to recognize the orphans of a command. Call it before the command starts. */
export function catchOrphans(): Orphans {
  try {
    if (mayUseNative()) return asSubreaper();
  } catch {
    // Without koffi, or if the kernel refuses, the marker still finds most orphans.
  }
  return byMarker();
}

/** Asks the kernel to make every orphan a child of nicesleep, and not of process 1. */
function asSubreaper(): Orphans {
  const libc = loadKoffi().load(null);
  const waitpid = libc.func("waitpid", "int", ["int", "void *", "int"]);
  const prctl = libc.func("prctl", "int", ["int", "long", "long", "long", "long"]);
  if (prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) !== 0) throw new Error("prctl failed");
  const isOurs = ({ pid, parent }: ProcessStat): boolean =>
    parent === process.pid && !isHelperShell(pid);
  // One pid at a time, because Node must still collect the children that it started itself.
  const collect = (stat: ProcessStat): void => {
    if (isOurs(stat)) waitpid(stat.pid, null, WNOHANG);
  };
  return { variables: {}, isOurs, collect };
}

/** Every descendant inherits a variable as a marker, unless its environment is cleared. */
function byMarker(): Orphans {
  let name = `NICESLEEP_${process.pid}`;
  // The name can be taken: an outer nicesleep has the same pid, if a container lies in between.
  while (name in process.env) name += "_";
  const value = String(Date.now());
  const hasMarker = (pid: number): boolean => readText(pid, "environ").includes(`${name}=${value}`);
  const isOurs = (stat: ProcessStat): boolean => {
    if (hasMarker(stat.pid)) return true;
    // A process shows no environment while it loads a new program, so look again after that.
    waitFor(linuxProcesses, stat, ({ isLoading }) => !isLoading);
    return hasMarker(stat.pid);
  };
  return { variables: { [name]: value }, isOurs, collect: () => undefined };
}
