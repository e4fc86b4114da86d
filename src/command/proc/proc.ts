// What Linux says about processes, and the one place that signals them.
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { constants } from "node:os";

/** Names exactly one process. A pid can be reused, but not with the same start time. */
export interface ProcessId {
  readonly pid: number;
  readonly startTime: number;
}

/** A reading of /proc/PID/stat. Times are in clock ticks of 10 ms. */
export interface ProcessStat extends ProcessId {
  /** An ended process stays listed until its parent collects it. */
  readonly state: "running" | "stopped" | "ended";
  /** Whether it is on a CPU, or waiting for one. */
  readonly isBusy: boolean;
  /**
   * Whether the kernel or a debugger holds it. Then it cannot stop, and cannot see a child stop.
   */
  readonly isDetained: boolean;
  /** Whether it is in the middle of `execve`. */
  readonly isLoading: boolean;
  readonly name: string;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  /** The foreground process group of its terminal, or −1 if it has no terminal. */
  readonly foregroundGroup: number;
  /** Whether it ignores SIGCHLD. Then the CPU time of its ended children is never reported. */
  readonly ignoresChildren: boolean;
  /** Whether it is sure to stop when its process group is stopped for using the terminal. */
  readonly heedsTerminal: boolean;
  /**
   * How it ended, as `waitpid` would say. Recent kernels also give the signal that has stopped it.
   * It is 0 for a process that nicesleep may not trace, such as a setuid program.
   */
  readonly waitStatus: number;
  readonly isThread: boolean;
  readonly ownTicks: number;
  /**
   * The CPU time of the children that it has collected, and of the children that they collected.
   */
  readonly childTicks: number;
}

/** Linux reports times in hundredths of a second, whatever its own tick. */
export const MICROS_PER_TICK = 10_000;

const bitOf = (signal: NodeJS.Signals): number => 1 << (constants.signals[signal] - 1);
const TERMINAL_BITS = bitOf("SIGTTIN") | bitOf("SIGTTOU");

/** The code of a system error, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

function readStat(pid: number): ProcessStat | undefined {
  const path = `/proc/${pid}/stat`;
  try {
    // Many of the pids are gone, and an exception costs several times as much as this check.
    return existsSync(path) ? parseStat(pid, readFileSync(path, "utf8")) : undefined;
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function parseStat(pid: number, text: string): ProcessStat {
  // The name, field 2, may hold anything, but no later field holds a parenthesis.
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  /** Numbered as in proc_pid_stat(5). */
  const field = (number: number): number => Number(fields[number - 3]);
  // A process whose first thread has exited shows as a zombie while the others still run.
  const ended = (fields[0] === "Z" || fields[0] === "X") && field(20) <= 1;
  return {
    pid,
    startTime: field(22),
    state: ended ? "ended" : fields[0] === "T" ? "stopped" : "running",
    isBusy: fields[0] === "R",
    isDetained: fields[0] === "D" || fields[0] === "t",
    // It has memory, but no program code yet.
    isLoading: field(23) > 0 && field(26) === 0,
    name: text.slice(text.indexOf("(") + 1, text.lastIndexOf(")")),
    parent: field(4),
    group: field(5),
    session: field(6),
    foregroundGroup: field(8),
    ignoresChildren: (field(33) & bitOf("SIGCHLD")) !== 0,
    // The signals that it blocks, ignores and handles.
    heedsTerminal: ((field(32) | field(33) | field(34)) & TERMINAL_BITS) === 0,
    waitStatus: field(52),
    isThread: field(38) === -1,
    ownTicks: field(14) + field(15),
    childTicks: field(16) + field(17),
  };
}

function isTerminalRelay(pid: number): boolean {
  try {
    const descriptors = readdirSync(`/proc/${pid}/fd`);
    const targets = descriptors.map((descriptor) => readlinkSync(`/proc/${pid}/fd/${descriptor}`));
    if (!targets.some((target) => target.endsWith("/ptmx"))) return false;
    return descriptors.some((descriptor) =>
      hasSignal(readFileSync(`/proc/${pid}/fdinfo/${descriptor}`, "utf8"), "sigmask", "SIGCHLD"),
    );
  } catch {
    // The process is another user's, or is closing descriptors. Only its name can tell.
    return readStat(pid)?.name === "script";
  }
}

/** Whether the signal is in the mask that a file of /proc shows under this label. */
function hasSignal(text: string, label: string, signal: NodeJS.Signals): boolean {
  const mask = new RegExp(`^${label}:\\s*\\w*(\\w{8})$`, "m").exec(text)?.[1] ?? "0";
  return (Number.parseInt(mask, 16) & bitOf(signal)) !== 0;
}

/** One of a process's files in /proc. Empty if it cannot be read. */
export function readText(pid: number, file: "environ" | "status"): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "latin1");
  } catch {
    return "";
  }
}

/** The path of the program that a process runs. Empty if it cannot be read. */
export function readProgram(pid: number): string {
  try {
    return readlinkSync(`/proc/${pid}/exe`);
  } catch {
    return "";
  }
}

/** The machine's processes. Tests put a simulated machine behind these methods. */
export const linuxProcesses = {
  /** `undefined` if there is no such process. */
  stat: readStat,
  pids: (): number[] => readdirSync("/proc").map(Number).filter(Number.isInteger),
  /** The pid that the kernel gave out last, to a process or a thread; 0 where it does not say. */
  newestPid: (): number => Number(readFileSync("/proc/loadavg", "utf8").split(" ")[4]),
  /** Whether it holds the master end of a terminal and reads SIGCHLD from a descriptor. */
  isTerminalRelay,
  /** Whether it has been sent a SIGSTOP on which it has not acted. */
  hasPendingStop: (pid: number): boolean => hasSignal(readText(pid, "status"), "ShdPnd", "SIGSTOP"),
};

/** nicesleep's own process group, or `undefined` if /proc does not show it. */
export function ourGroup(): number | undefined {
  return readStat(process.pid)?.group;
}

/** A fresh reading of the same process, or `undefined` if it is gone or its pid was reused. */
export function reread(id: ProcessId): ProcessStat | undefined {
  const stat = linuxProcesses.stat(id.pid);
  return stat?.startTime === id.startTime ? stat : undefined;
}

/** Signals the process, unless its pid was reused. Never signals pid 1, nicesleep or a group. */
export function send(id: ProcessId, signal: NodeJS.Signals): "sent" | "gone" | "forbidden" {
  if (!(id.pid > 1) || id.pid === process.pid) return "forbidden";
  if (!reread(id)) return "gone";
  try {
    process.kill(id.pid, signal);
    return "sent";
  } catch (error) {
    return codeOf(error) === "ESRCH" ? "gone" : "forbidden";
  }
}
