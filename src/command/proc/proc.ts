// What Linux says about processes, and the one place that signals them.
import { existsSync, readdirSync, readFileSync } from "node:fs";

/** One process for all time: a pid can be reused, but not with the same start time. */
export interface ProcessId {
  readonly pid: number;
  readonly startTime: number;
}

/** A reading of /proc/PID/stat. Times are in ticks. */
export interface ProcessStat extends ProcessId {
  /** An ended process stays listed until its parent collects it. */
  readonly state: "running" | "stopped" | "ended";
  readonly parent: number;
  readonly group: number;
  readonly isThread: boolean;
  readonly ownTicks: number;
  /** The CPU time of the children that it has collected, and of theirs. */
  readonly childTicks: number;
}

/** The machine's processes. */
export interface ProcessTable {
  /** `undefined` if there is no such process. */
  stat(pid: number): ProcessStat | undefined;
  pids(): number[];
  /** The pid that the kernel gave out last, to a process or a thread. */
  newestPid(): number;
  kill(pid: number, signal: NodeJS.Signals): void;
}

/** Linux reports times in hundredths of a second, whatever its own tick. */
export const MICROS_PER_TICK = 10_000;

/** The code of a system error, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

function readStat(pid: number): ProcessStat | undefined {
  const path = `/proc/${pid}/stat`;
  try {
    // Many pids asked about are gone, and an exception costs several times as much as this check.
    return existsSync(path) ? parseStat(pid, readFileSync(path, "utf8")) : undefined;
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function parseStat(pid: number, text: string): ProcessStat {
  // The name, field 2, may hold anything, but no later field holds a parenthesis.
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ", 36);
  /** Numbered as in proc_pid_stat(5). */
  const field = (number: number): number => Number(fields[number - 3]);
  // A process whose first thread has exited shows as a zombie while the others still run.
  const ended = (fields[0] === "Z" || fields[0] === "X") && field(20) <= 1;
  return {
    pid,
    startTime: field(22),
    state: ended ? "ended" : fields[0] === "T" ? "stopped" : "running",
    parent: field(4),
    group: field(5),
    isThread: field(38) === -1,
    ownTicks: field(14) + field(15),
    childTicks: field(16) + field(17),
  };
}

/** The real processes, by way of /proc. */
export const linuxProcesses: ProcessTable = {
  stat: readStat,
  pids: () => readdirSync("/proc").map(Number).filter(Number.isInteger),
  newestPid: () => Number(readFileSync("/proc/loadavg", "utf8").split(" ")[4]),
  kill: (pid, signal) => process.kill(pid, signal),
};

/** A fresh reading of this very process, or `undefined` if it is gone or its pid was reused. */
export function reread(table: ProcessTable, id: ProcessId): ProcessStat | undefined {
  const stat = table.stat(id.pid);
  return stat?.startTime === id.startTime ? stat : undefined;
}

/** Signals this very process. Pid 1, this program, and the pids that mean a group, never. */
export function send(
  table: ProcessTable,
  id: ProcessId,
  signal: NodeJS.Signals,
): "sent" | "gone" | "forbidden" {
  if (!(id.pid > 1) || id.pid === process.pid) return "forbidden";
  if (!reread(table, id)) return "gone";
  try {
    table.kill(id.pid, signal);
    return "sent";
  } catch (error) {
    return codeOf(error) === "ESRCH" ? "gone" : "forbidden";
  }
}
