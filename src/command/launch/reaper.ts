// Two things that Node cannot do as a parent: recognize an orphan, and read a child's true status.
// If a descendant's parent ends before nicesleep has seen either of them, nothing links that orphan
// to the tree. With koffi the kernel answers both questions, and without it /proc nearly does.
import { loadKoffi, mayUseNative } from "../../hires/internal.js";
import { isHelperShell } from "../helper-shell.js";
import { waitFor } from "../proc/poll.js";
import { readText, reread, type ProcessStat } from "../proc/proc.js";

const [PR_SET_CHILD_SUBREAPER, P_PID] = [36, 1];
const [WNOHANG, WEXITED, WNOWAIT] = [1, 4, 0x1000000];

/** What nicesleep knows as the parent of a command and of its orphans. */
export interface Reaper {
  /** The variables that the command must be given for this to work. */
  readonly variables: Record<string, string>;
  readonly isOurs: (stat: ProcessStat) => boolean;
  /** Collects an orphan that has ended, if nicesleep is its parent. */
  readonly collect: (stat: ProcessStat) => void;
  /** Reads an ended child without collecting it: 0 for success, and n if signal n killed it. */
  readonly peekStatus: (child: ProcessStat) => number;
}

/** Gets ready to recognize the orphans of a command. Call it before the command starts. */
export function becomeReaper(): Reaper {
  try {
    if (mayUseNative()) return asSubreaper();
  } catch {
    // Without koffi, or if the kernel refuses, the marker still finds most orphans.
  }
  return byMarker();
}

/** Asks the kernel to make every orphan a child of nicesleep, and not of process 1. */
function asSubreaper(): Reaper {
  const koffi = loadKoffi();
  const libc = koffi.load(null);
  // This is siginfo_t for a child, with enough room after it. The C compiler's padding applies.
  const child = koffi.struct({ pid: "int", uid: "int", status: "int", userTime: "long" });
  const info = koffi.struct({ head: "int [3]", child, rest: "char [128]" });
  const waitid = libc.func("waitid", "int", ["int", "int", koffi.out(koffi.pointer(info)), "int"]);
  const prctl = libc.func("prctl", "int", ["int", "long", "long", "long", "long"]);
  if (prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) !== 0) throw new Error("prctl failed");
  const isOurs = ({ pid, parent }: ProcessStat): boolean =>
    parent === process.pid && !isHelperShell(pid);
  // One pid at a time, because Node must still collect the children that it started itself.
  const collect = (stat: ProcessStat): void => {
    if (isOurs(stat)) waitid(P_PID, stat.pid, {}, WEXITED | WNOHANG);
  };
  const peekStatus = ({ pid }: ProcessStat): number => {
    const answer = { child: { status: 0 } };
    waitid(P_PID, pid, answer, WEXITED | WNOHANG | WNOWAIT);
    return answer.child.status;
  };
  return { variables: {}, isOurs, collect, peekStatus };
}

/** Every descendant inherits a variable as a marker, unless its environment is cleared. */
function byMarker(): Reaper {
  let name = `NICESLEEP_${process.pid}`;
  // The name can be taken: an outer nicesleep has the same pid, if a container lies in between.
  while (name in process.env) name += "_";
  const value = String(Date.now());
  const hasMarker = (pid: number): boolean => readText(pid, "environ").includes(`${name}=${value}`);
  const isOurs = (stat: ProcessStat): boolean => {
    if (hasMarker(stat.pid)) return true;
    // A process shows no environment while it loads a new program, so look again after that.
    waitFor(stat, ({ isLoading }) => !isLoading);
    return hasMarker(stat.pid);
  };
  const peekStatus = (child: ProcessStat): number => reread(child)?.waitStatus ?? 0;
  return { variables: { [name]: value }, isOurs, collect: () => undefined, peekStatus };
}
