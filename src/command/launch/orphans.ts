// A descendant whose parent ends before either is seen has no link to the tree. These are the two
// ways of knowing it all the same.
import { loadKoffi, mayUseNative } from "../../hires/internal.js";
import { isHelperShell } from "../helper-shell.js";
import { hasVariable, type ProcessStat } from "../proc/proc.js";

const [PR_SET_CHILD_SUBREAPER, WNOHANG] = [36, 1];

/** How the orphans of a command are found. */
export interface Orphans {
  /** What the command's environment needs for it. */
  readonly variables: Record<string, string>;
  readonly isOurs: (stat: ProcessStat) => boolean;
  /** Collects one that has ended, if that falls to this program. */
  readonly reap: (stat: ProcessStat) => void;
}

/** Gets ready to find the orphans of a command that is yet to start. */
export function catchOrphans(): Orphans {
  try {
    if (mayUseNative()) return asSubreaper();
  } catch {
    // Without koffi, or where the kernel refuses, most are still found by the marker.
  }
  return byMarker();
}

/** The kernel makes every orphan our child. */
function asSubreaper(): Orphans {
  const libc = loadKoffi().load(null);
  const waitpid = libc.func("waitpid", "int", ["int", "void *", "int"]);
  const prctl = libc.func("prctl", "int", ["int", "long", "long", "long", "long"]);
  if (prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) !== 0) throw new Error("prctl failed");
  const isOurs = ({ pid, parent }: ProcessStat): boolean =>
    parent === process.pid && !isHelperShell(pid);
  // By pid, since Node must still collect the children that it started.
  const reap = (stat: ProcessStat): void => {
    if (isOurs(stat)) waitpid(stat.pid, null, WNOHANG);
  };
  return { variables: {}, isOurs, reap };
}

/** Descendants inherit a variable, unless one of them clears its environment. */
function byMarker(): Orphans {
  const [name, value] = [`NICESLEEP_${process.pid}`, String(Date.now())];
  return {
    variables: { [name]: value },
    isOurs: ({ pid }) => hasVariable(pid, `${name}=${value}`),
    reap: () => undefined,
  };
}
