// Whether a benchmark's verdict is true, on a quiet machine and on a busy one.
import { execFileSync, spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { median, printTable } from "./report.js";

const RUNS = 20;
const PROGRAM = fileURLToPath(new URL("verdict-run.js", import.meta.url));

/** It also ends by itself, in case this process is killed. */
const BUSY_LOOP = "for (const end = Date.now() + 600_000; Date.now() < end; );";

/** What a tool concluded, by each of its ways to judge. */
type Run = Record<string, { ratio: number; verdict: string }>;

function rowsFor(tool: string, machine: string): string[][] {
  const [equal = [], more = []] = ["1", "1.1"].map((work) =>
    Array.from({ length: RUNS }, () => {
      const output = execFileSync(process.execPath, [PROGRAM, tool, work], { encoding: "utf8" });
      return JSON.parse(output) as Run;
    }),
  );
  return Object.keys(equal[0] ?? {}).map((way) => {
    const [same = [], slower = []] = [equal, more].map((runs) => runs.map((run) => run[way]!));
    return [
      machine,
      way,
      same.filter(({ verdict }) => verdict !== "unclear").length,
      slower.filter(({ verdict }) => verdict === "slower").length,
      slower.filter(({ ratio }) => Math.abs(ratio - 1.1) <= 0.04).length,
      median(same.map(({ ratio }) => ratio)).toFixed(3),
    ].map(String);
  });
}

/** Prints how often each tool is right, in new processes. */
export function verdicts(): void {
  const rows = [0, 2 * availableParallelism()].flatMap((count) => {
    const busy = Array.from({ length: count }, () => spawn(process.execPath, ["-e", BUSY_LOOP]));
    try {
      const machine = count === 0 ? "quiet" : `${count} busy processes`;
      return ["timevalue", "tinybench", "mitata"].flatMap((tool) => rowsFor(tool, machine));
    } finally {
      for (const child of busy) child.kill();
    }
  });
  printTable(`Verdicts, of ${RUNS} runs`, [
    ["machine", "tool", "false verdicts", "10% found", "within 4 points", "ratio of equal code"],
    ...rows,
  ]);
}
