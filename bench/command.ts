// The nicesleep command at 25%, beside cpulimit where that is installed.
import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { sleep, Stopwatch, TimeValue } from "timevalue";
import { printTable } from "./report.js";

const MAIN = fileURLToPath(new URL("../dist/command/main.js", import.meta.url));
const NICESLEEP = [process.execPath, MAIN, "-l", "25", "--"];
const CPULIMIT = ["cpulimit", "--quiet", "--foreground", "--monitor-forks", "-l", "25", "--"];

/** `repeat` runs a command over and over until 6 s are up. */
const PRELUDE = `TIMEFORMAT='used %P%%'; end=$((\${EPOCHREALTIME/./} + 6000000))
repeat() { while ((\${EPOCHREALTIME/./} < end)); do "$@"; done; }`;

const WORKLOADS = {
  "one busy process": "repeat :",
  "two busy children": "{ repeat : & repeat : & wait; }",
  "short-lived children": "repeat /bin/true",
};

/** The CPU time of all of a process's threads, to the nanosecond; zero if it has ended. */
function cpuTimeOf({ pid }: ChildProcess): TimeValue {
  try {
    const read = (id: string): string => readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8");
    const nanos = readdirSync(`/proc/${pid}/task`).map((id) => read(id).split(" ")[0] ?? "");
    return TimeValue.sum(nanos.map((count) => TimeValue.fromNanos(count)));
  } catch {
    return TimeValue.ZERO;
  }
}

/** Runs `work` beside a program in a new process group, and then ends the whole group. */
async function withGroup<Result>(
  [program = "", ...args]: string[],
  work: (leader: ChildProcess) => Promise<Result>,
): Promise<Result> {
  const leader = spawn(program, args, { detached: true, env: { ...process.env, LC_ALL: "C" } });
  await once(leader, "spawn");
  try {
    return await work(leader);
  } finally {
    try {
      process.kill(-Number(leader.pid), "SIGKILL");
    } catch {
      // All of it has ended already.
    }
  }
}

/** The share that the shell's own `time` reports, and the limiter's own share once it has started. */
function measure(limiter: string[], workload: string): Promise<[used: string, own: string]> {
  return withGroup([...limiter, "bash", "-c", `${PRELUDE}; time ${workload}`], async (leader) => {
    let output = "";
    leader.stderr?.on("data", (text: Buffer) => (output += text.toString()));
    await sleep("1s");
    const [before, watch] = [cpuTimeOf(leader), new Stopwatch()];
    await sleep("4.5s");
    const own = cpuTimeOf(leader).sub(before).mul(100).ratio(watch.elapsed());
    while (!output.includes("used") && watch.elapsed().lt("6.5s")) await sleep("50ms");
    const used = /used (\S+)/.exec(output)?.[1] ?? "did not finish";
    const crash = leader.signalCode ? `, crashed with ${leader.signalCode}` : "";
    return [used + crash, `${own.toFixed(2)}%`];
  });
}

/** Prints how well each limiter holds each workload to 25% over 6 s. */
export async function command(): Promise<void> {
  if (process.platform !== "linux") return;
  const hasCpulimit = !spawnSync("cpulimit", ["--help"]).error;
  const rows = [["workload", "under nicesleep", "nicesleep itself", "under cpulimit"]];
  for (const [name, workload] of Object.entries(WORKLOADS)) {
    const ours = await measure(NICESLEEP, workload);
    rows.push([
      name,
      ...ours,
      hasCpulimit ? (await measure(CPULIMIT, workload))[0] : "not installed",
    ]);
  }
  const crowd = ["bash", "-c", "for _ in {1..1000}; do sleep 60 & done; echo ready; wait"];
  const crowded = await withGroup(crowd, async ({ stdout }) => {
    if (stdout) await once(stdout, "data");
    return measure(NICESLEEP, WORKLOADS["one busy process"]);
  });
  printTable("A limit of 25% for 6 s", [...rows, ["one, among 1,000 idle others", ...crowded]]);
}
