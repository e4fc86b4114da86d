// Whether a benchmark's verdict is true, on a quiet machine and on a busy one. Each tool takes about
// a minute on each machine. VERDICTS="busy mitata" runs only the machines and tools that it names.
import { execFileSync, spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { median, printTable } from "./report.js";

const RUNS = 20;
const PROGRAM = fileURLToPath(new URL("verdict-run.js", import.meta.url));
const MACHINES = ["quiet", "busy"];
const TOOLS = ["benchmark", "uncounted", "tinybench", "mitata"];

/** It ends by itself if this process is killed. */
const BUSY_LOOP = `for (;;) {
  for (const end = Date.now() + 200; Date.now() < end; );
  if (process.ppid !== ${process.pid}) break;
}`;

/** What one way to judge concluded about each change. */
type Findings = Record<
  "equal" | "each" | "rare" | "block" | "quick",
  { ratio: number; verdict: string }
>;

const COLUMNS: Record<string, (run: Findings) => boolean> = {
  "equal differs": ({ equal }) => ["slower", "faster"].includes(equal.verdict),
  "equal is same": ({ equal }) => equal.verdict === "same",
  "10% found": ({ each }) => each.verdict === "slower",
  "10% ± 4": ({ each }) => Math.abs(each.ratio - 1.1) <= 0.04,
  "rare 20% found": ({ rare }) => rare.verdict === "slower",
  "20% ± 4": ({ rare }) => Math.abs(rare.ratio - 1.2) <= 0.04,
  "block found": ({ block }) => block.verdict === "slower",
  "twice is faster": ({ quick }) => quick.verdict === "faster",
};

function rowsFor(tool: string, machine: string): string[][] {
  const runs = Array.from({ length: RUNS }, () => {
    const output = execFileSync(process.execPath, [PROGRAM, tool], { encoding: "utf8" });
    return JSON.parse(output) as Record<string, Findings>;
  });
  return Object.keys(runs[0] ?? {}).map((way) => {
    const findings = runs.map((run) => run[way]!);
    const counts = Object.values(COLUMNS).map((holds) => String(findings.filter(holds).length));
    return [machine, way, ...counts, median(findings.map(({ equal }) => equal.ratio)).toFixed(3)];
  });
}

/** Prints how often each tool is right, in new processes. */
export function verdicts(): void {
  const named = process.env.VERDICTS?.match(/\w+/g) ?? ([] as string[]);
  if (!named.every((name) => [...MACHINES, ...TOOLS].includes(name))) {
    throw new RangeError(`VERDICTS may name ${[...MACHINES, ...TOOLS].join(", ")}`);
  }
  const chosen = (all: string[]): string[] =>
    all.some((name) => named.includes(name)) ? all.filter((name) => named.includes(name)) : all;
  const rows = chosen(MACHINES).flatMap((machine) => {
    const count = machine === "busy" ? 2 * availableParallelism() : 0;
    const busy = Array.from({ length: count }, () => spawn(process.execPath, ["-e", BUSY_LOOP]));
    try {
      const label = count === 0 ? machine : `${count} busy processes`;
      return chosen(TOOLS).flatMap((tool) => rowsFor(tool, label));
    } finally {
      for (const child of busy) child.kill();
    }
  });
  printTable(`Verdicts, of ${RUNS} runs`, [
    ["machine", "tool", ...Object.keys(COLUMNS), "ratio of equal code"],
    ...rows,
  ]);
}
